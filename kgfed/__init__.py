"""Find, explain and count what is wrong in an RDF knowledge graph.

The names in `__all__` are the public API. They load on first use, which keeps start-up quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from kgfed.errors import IncompleteError, InputError, KgfedError, SourceError
from kgfed.limits import time_limit
from kgfed.version import __version__

if TYPE_CHECKING:
    from kgfed.contradictions.analysis import analyse
    from kgfed.contradictions.checking import check_catalog
    from kgfed.contradictions.counting import count
    from kgfed.contradictions.repair import repair
    from kgfed.identity.analysis import sameas
    from kgfed.overview import report
    from kgfed.patterns import read_catalog, write_catalog
    from kgfed.patterns.sharing import diff_catalogs, merge_catalogs
    from kgfed.profiling.bounds import cardinalities
    from kgfed.profiling.statistics import stats
    from kgfed.profiling.summary import profile
    from kgfed.reports import render
    from kgfed.reports.comparison import compare
    from kgfed.sampling import SizeError, sample
    from kgfed.shapes.mining import mine_shapes
    from kgfed.shapes.validation import validate
    from kgfed.sources import Access, Credentials, open_graph

__all__ = [
    "Access",
    "Credentials",
    "IncompleteError",
    "InputError",
    "KgfedError",
    "SizeError",
    "SourceError",
    "__version__",
    "analyse",
    "cardinalities",
    "check_catalog",
    "compare",
    "count",
    "diff_catalogs",
    "merge_catalogs",
    "mine_shapes",
    "open_graph",
    "profile",
    "read_catalog",
    "render",
    "repair",
    "report",
    "sameas",
    "sample",
    "stats",
    "time_limit",
    "validate",
    "write_catalog",
]

_MODULES = {
    "Access": "sources",
    "Credentials": "sources",
    "SizeError": "sampling",
    "analyse": "contradictions.analysis",
    "cardinalities": "profiling.bounds",
    "check_catalog": "contradictions.checking",
    "compare": "reports.comparison",
    "count": "contradictions.counting",
    "diff_catalogs": "patterns.sharing",
    "merge_catalogs": "patterns.sharing",
    "mine_shapes": "shapes.mining",
    "open_graph": "sources",
    "profile": "profiling.summary",
    "read_catalog": "patterns",
    "render": "reports",
    "repair": "contradictions.repair",
    "report": "overview",
    "sameas": "identity.analysis",
    "sample": "sampling",
    "stats": "profiling.statistics",
    "validate": "shapes.validation",
    "write_catalog": "patterns",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'kgfed' has no attribute {name!r}")
        return getattr(import_module(f"kgfed.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
