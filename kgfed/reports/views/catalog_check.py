"""The report of `catalog check`."""

from typing import Any

from kgfed.contradictions.catalog_check import CatalogCheck, Checked
from kgfed.patterns.meaning import short
from kgfed.reports.document import Block, Code, Document, Omitted, Paragraph, Section, Table
from kgfed.reports.views.catalog_listing import entry_data
from kgfed.reports.words import number

#: How many faulty patterns a terminal shows in full.
PATTERNS = 3

_FAULTS = {
    "no-contradiction": "without a contradiction",
    "not-minimal": "not minimal",
    "undecided": "undecided",
}


def data(result: CatalogCheck) -> dict[str, Any]:
    return {
        "read": sum(checked.copies for checked in result.patterns),
        "patterns": [
            entry_data(checked.entry)
            | {
                "copies": checked.copies,
                "status": checked.status,
                "minimal_form": form and {"id": form.id, "size": form.size, "bgp": form.bgp},
            }
            for checked in result.patterns
            for form in [checked.minimal if checked.status == "not-minimal" else None]
        ],
    }


def document(result: CatalogCheck) -> Document:
    faulty = [c for status in _FAULTS for c in result.patterns if c.status == status]
    rows = [
        (c.entry.pattern.id, c.status, c.entry.pattern.size, c.minimal.id if c.minimal else "")
        for c in faulty
    ]
    blocks: list[Block] = [Table(("id", "status", "size", "minimal form"), rows)]
    blocks += [_section(checked, place > PATTERNS) for place, checked in enumerate(faulty, 1)]
    if len(faulty) > PATTERNS:
        blocks.append(Omitted(len(faulty) - PATTERNS, "anti-pattern"))
    if result.found:
        blocks.append(Paragraph("--save-catalog FILE writes the catalogue with these mended."))
    return Document("Catalogue check", _verdict(result), [Section("Faults", blocks)] * bool(rows))


def _verdict(result: CatalogCheck) -> str:
    read = sum(checked.copies for checked in result.patterns)
    parts = []
    for status, words in _FAULTS.items():
        if copies := [checked.copies for checked in result.patterns if checked.status == status]:
            share = f" ({sum(copies):,} of the {read:,} read)" * (read > len(result.patterns))
            parts.append(f"{len(copies):,} {words}{share}")
    total = number(len(result.patterns), "anti-pattern")
    return f"{total}: {', '.join(parts) or 'each is a minimal contradiction'}."


def _section(checked: Checked, detail: bool) -> Section:
    entry = checked.entry
    blocks: list[Block] = [Code("", entry.pattern.write(short))]
    if checked.minimal:
        blocks.append(Code(f"Minimal form, {checked.minimal.id}:", checked.minimal.write(short)))
    title = "; ".join([entry.pattern.id, *(entry.names or entry.seen[:1])])
    return Section(f"{title}: {_FAULTS[checked.status]}", blocks, detail)
