"""The page of `report`: a section for each analysis."""

from textwrap import shorten
from typing import Any

from kgfed.overview import Report
from kgfed.reports import result as presenting
from kgfed.reports.document import Block, Document, Items, Paragraph, Section
from kgfed.reports.result import first_few


def data(result: Report) -> dict[str, Any]:
    parts = {name: presenting.data(part) for name, part in result.parts.items()}
    return {"parts": parts, "failed": dict(result.failed)}


def document(result: Report) -> Document:
    bodies = {name: presenting.body(part) for name, part in result.parts.items()}
    sections = []
    for name, body in bodies.items():
        blocks: list[Block] = [Paragraph(body.verdict)] * (name != "analyse")
        run = result.parts[name].run
        warnings = [warning for warning in run.warnings if warning not in result.warnings]
        notes = {"This section is incomplete:": run.missing, "Warnings:": warnings}
        blocks += [Items(lead, first_few(lines)) for lead, lines in notes.items() if lines]
        sections.append(Section(body.title, [*blocks, *body.sections]))
    sections += [
        Section(f"{name} failed", [Paragraph(reason)]) for name, reason in result.failed.items()
    ]
    lead = bodies.get("analyse", Document("", "Contradictions are unknown.", ()))
    names = ", ".join(source.name for source in result.run.sources if not source.schema)
    title = f"Report on {shorten(names, 120, placeholder=' …')}"
    return Document(title, lead.verdict, sections, lead.headline)
