"""The reports of `catalog import` and `catalog merge`."""

from typing import Any

from kgfed.patterns.catalog import CatalogUnion
from kgfed.reports.document import Document, Section
from kgfed.reports.views.catalog_listing import entry_data, entry_table
from kgfed.reports.words import number


def data(result: CatalogUnion) -> dict[str, Any]:
    return {"read": result.read, "patterns": list(map(entry_data, result.catalog.in_order()))}


def document(result: CatalogUnion) -> Document:
    kept = number(len(result.catalog), "distinct anti-pattern")
    table = Section("Anti-patterns", [entry_table(result.catalog.in_order())], detail=True)
    return Document("Catalogue", f"Read {result.read:,}; kept {kept}.", [table])
