"""The report of `catalog diff`."""

from typing import Any

from kgfed.patterns import Entry
from kgfed.patterns.catalog import CatalogDiff, differences
from kgfed.reports.document import Document, Section, Table
from kgfed.reports.views.catalog_listing import entry_data


def data(result: CatalogDiff) -> dict[str, Any]:
    return {
        "added": list(map(entry_data, result.added)),
        "removed": list(map(entry_data, result.removed)),
        "changed": [
            {"id": old.pattern.id}
            | {
                key: {"removed": went, "added": came}
                for key, (went, came) in differences(old, new).items()
            }
            for old, new in result.changed
        ],
        "unchanged": result.unchanged,
    }


def document(result: CatalogDiff) -> Document:
    rows = [
        (change, entry.pattern.id, entry.pattern.kind, entry.pattern.size, "; ".join(entry.names))
        for change, entries in (("added", result.added), ("removed", result.removed))
        for entry in entries
    ]
    rows += [
        ("changed", new.pattern.id, new.pattern.kind, new.pattern.size, _changes(old, new))
        for old, new in result.changed
    ]
    table = Table(("change", "id", "kind", "size", "details"), rows, len(rows))
    sections = [Section("Differences", [table])] if rows else []
    verdict = (
        f"{len(result.added):,} added, {len(result.removed):,} removed, "
        f"{len(result.changed):,} changed, {result.unchanged:,} unchanged."
    )
    return Document("Catalogue differences", verdict, sections)


def _changes(old: Entry, new: Entry) -> str:
    return "; ".join(
        f"{key} {sign} {' '.join(text.split())}"
        for key, (went, came) in differences(old, new).items()
        for sign, texts in (("-", went), ("+", came))
        for text in texts
    )
