"""The reports of `catalog list` and `catalog show`."""

from collections.abc import Iterable
from typing import Any

from kgfed.patterns import Entry
from kgfed.patterns.catalog import CatalogListing
from kgfed.patterns.meaning import as_query, meaning, short, usual_fixes
from kgfed.reports.document import Block, Code, Document, Items, Paragraph, Section, Table
from kgfed.reports.patterns import describe, drawing
from kgfed.reports.words import number


def data(result: CatalogListing) -> dict[str, Any]:
    return {
        "patterns": [
            entry_data(entry)
            | {
                "meaning": meaning(entry.pattern),
                "fixes": usual_fixes(entry.pattern),
                "query": as_query(entry.pattern),
            }
            for entry in result.entries
        ]
    }


def document(result: CatalogListing) -> Document:
    sections = [entry_section(entry, detail=not result.detailed) for entry in result.entries]
    if result.entries and not result.detailed:
        sections.insert(0, Section("Anti-patterns", [entry_table(result.entries)]))
    return Document("Catalogue", f"{number(len(result.entries), 'anti-pattern')}.", sections)


def entry_data(entry: Entry) -> dict[str, Any]:
    """What a catalogue holds about an entry, as JSON."""
    pattern = entry.pattern
    return {
        "id": pattern.id,
        "kind": pattern.kind,
        "family": pattern.family,
        "description": describe(pattern),
        "size": pattern.size,
        "names": list(entry.names),
        "notes": list(entry.notes),
        "seen": list(entry.seen),
        "bgp": pattern.bgp,
    }


def entry_table(entries: Iterable[Entry]) -> Table:
    rows = [
        (e.pattern.id, e.pattern.kind, e.pattern.family, e.pattern.size, "; ".join(e.names))
        for e in entries
    ]
    return Table(("id", "kind", "family", "size", "names"), rows, len(rows))


def entry_section(entry: Entry, *, detail: bool = False) -> Section:
    """All that there is to say about an entry."""
    pattern = entry.pattern
    notes = [line for note in entry.notes for line in note.splitlines()]
    lists = {"Usual fixes, one of:": usual_fixes(pattern), "Notes:": notes, "Seen in:": entry.seen}
    blocks: list[Block] = [
        Paragraph(meaning(pattern)),
        drawing(pattern),
        Code("BGP:", pattern.write(short)),
        *(Items(lead, lines) for lead, lines in lists.items() if lines),
        Code("Query:", as_query(pattern).rstrip()),
    ]
    title = ", ".join([pattern.id, *entry.names])
    return Section(
        f"{title}: {describe(pattern)} ({pattern.kind}, {pattern.family})", blocks, detail
    )
