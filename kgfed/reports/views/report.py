"""The page of `report`: a section for each analysis."""

from dataclasses import replace
from typing import Any

from kgfed.overview import Report
from kgfed.reports import result as presenting
from kgfed.reports.document import Block, Document, Items, Paragraph, Section
from kgfed.reports.result import first_few, graph_name


def data(result: Report) -> dict[str, Any]:
    parts = {name: presenting.data(part) for name, part in result.parts.items()}
    return {"parts": parts, "failed": dict(result.failed)}


def document(result: Report) -> Document:
    bodies = {name: presenting.body(part) for name, part in result.parts.items()}
    sections = []
    for name, body in bodies.items():
        blocks: list[Block] = []
        run = result.parts[name].run
        warnings = [warning for warning in run.warnings if warning not in result.warnings]
        notes = {"This section is incomplete:": run.missing, "Warnings:": warnings}
        blocks += [Items(lead, first_few(lines)) for lead, lines in notes.items() if lines]
        if name == "analyse":  # the page's own verdict is that of this part
            sections += [*[Section("Contradictions", blocks)] * bool(blocks), *body.sections]
        else:
            sections.append(Section(body.title, [Paragraph(body.verdict), *blocks, *body.sections]))
    sections += [
        Section(f"{name} failed", [Paragraph(reason)]) for name, reason in result.failed.items()
    ]
    lead = bodies.get("analyse", Document("", "Contradictions are unknown.", ()))
    return replace(lead, title=f"Report on {graph_name(result.run)}", sections=sections)
