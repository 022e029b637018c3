"""The report of `count`."""

from typing import Any

from kgfed.contradictions.results import Counts
from kgfed.reports.document import Block, Code, Document, Omitted, Section, Table
from kgfed.reports.patterns import describe, drawing
from kgfed.reports.views.catalog_listing import entry_data
from kgfed.reports.words import Names, number

PATTERNS = 3


def data(result: Counts) -> dict[str, Any]:
    return {
        "patterns": [
            entry_data(count.entry) | {"support": count.support, "matches": count.matches}
            for count in result.patterns
        ]
    }


def document(result: Counts) -> Document:
    names = Names(result.run)
    listed = [count for count in result.patterns if (count.support, count.matches) != (0, 0)]
    found = [count for count in listed if count.support or count.matches]
    total = number(len(result.patterns), "anti-pattern")
    if found:
        support = sum(count.support or 0 for count in found)
        justifications = number(support, "justification", exact=result.complete)
        verdict = f"Found {len(found):,} of {total}, with {justifications}."
    elif listed and len(listed) == len(result.patterns):
        verdict = f"Nothing is known of the catalogue's {total}."
    else:
        verdict = f"No contradiction found with the catalogue's {total}."
    if unknown := sum(count.support is None for count in listed):
        verdict += f" {unknown:,} could not be counted."
    rows = [
        (p.id, p.kind, p.family, p.size, count.support, count.matches)
        for count in listed
        for p in [count.entry.pattern]
    ]
    blocks: list[Block] = [Table(("id", "kind", "family", "size", "support", "matches"), rows)]
    for place, count in enumerate(found, 1):
        title = ", ".join([count.entry.pattern.id, *count.entry.names])
        title += f": {describe(count.entry.pattern)}"
        bgp = Code("", count.entry.pattern.write(names.short))
        blocks.append(Section(title, [drawing(count.entry.pattern), bgp], place > PATTERNS))
    if len(found) > PATTERNS:
        blocks.append(Omitted(len(found) - PATTERNS, "anti-pattern"))
    return Document("Catalogue counts", verdict, [Section("Anti-patterns", blocks)] if rows else [])
