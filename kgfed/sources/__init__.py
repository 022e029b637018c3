"""Where triples come from. Analyses use only what this module exports."""

from kgfed.sources.aliases import alias_links
from kgfed.sources.base import (
    BATCH,
    LINKED,
    Conflict,
    Origin,
    Role,
    Row,
    Source,
    roles_of,
    stated_size,
)
from kgfed.sources.batching import batches
from kgfed.sources.endpoint.access import Access, Credentials
from kgfed.sources.imports.closure import without_imports
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.table import TableSource
from kgfed.sources.opening import open_graph
from kgfed.sources.query import Query
from kgfed.sources.run import Notes, Result, Run, SourceInfo, in_full, report_gap, watching

__all__ = [
    "BATCH",
    "LINKED",
    "Access",
    "Conflict",
    "Credentials",
    "Encoded",
    "Notes",
    "Origin",
    "Query",
    "Result",
    "Role",
    "Row",
    "Run",
    "Source",
    "SourceInfo",
    "TableSource",
    "alias_links",
    "batches",
    "in_full",
    "open_graph",
    "report_gap",
    "roles_of",
    "stated_size",
    "watching",
    "without_imports",
]
