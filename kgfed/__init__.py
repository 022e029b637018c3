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
    from kgfed.contradictions.catalog_check import check_catalog
    from kgfed.contradictions.count.counter import count
    from kgfed.contradictions.reasoner.process import Reasoner
    from kgfed.identity.analysis import sameas
    from kgfed.overview import report
    from kgfed.patterns import read_catalog, write_catalog
    from kgfed.patterns.catalog import diff_catalogs, merge_catalogs
    from kgfed.profiling.cardinalities import cardinalities
    from kgfed.profiling.profile import profile
    from kgfed.profiling.stats.summary import stats
    from kgfed.repairs.planner import repair
    from kgfed.reports import render
    from kgfed.reports.comparison import compare
    from kgfed.sampling.results import SizeError
    from kgfed.sampling.sampler import sample
    from kgfed.shapes.mine.miner import mine_shapes
    from kgfed.shapes.validate.validator import validate
    from kgfed.sources import Access, Credentials, open_graph

__all__ = [
    "Access",
    "Credentials",
    "IncompleteError",
    "InputError",
    "KgfedError",
    "Reasoner",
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
    "Reasoner": "contradictions.reasoner.process",
    "SizeError": "sampling.results",
    "analyse": "contradictions.analysis",
    "cardinalities": "profiling.cardinalities",
    "check_catalog": "contradictions.catalog_check",
    "compare": "reports.comparison",
    "count": "contradictions.count.counter",
    "diff_catalogs": "patterns.catalog",
    "merge_catalogs": "patterns.catalog",
    "mine_shapes": "shapes.mine.miner",
    "open_graph": "sources",
    "profile": "profiling.profile",
    "read_catalog": "patterns",
    "render": "reports",
    "repair": "repairs.planner",
    "report": "overview",
    "sameas": "identity.analysis",
    "sample": "sampling.sampler",
    "stats": "profiling.stats.summary",
    "validate": "shapes.validate.validator",
    "write_catalog": "patterns",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'kgfed' has no attribute {name!r}")
        return getattr(import_module(f"kgfed.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
