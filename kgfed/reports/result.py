"""Finding the view of a result, and joining it with what every report says of its run."""

import pkgutil
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import PurePath
from types import ModuleType
from typing import Any

from kgfed.reports import views
from kgfed.reports.document import Document, Items, Section
from kgfed.reports.saved import FORMAT_VERSION, Data
from kgfed.reports.words import number
from kgfed.sources import Result, Run, SourceInfo
from kgfed.version import __version__

_SHOWN = 10


def run_data(result: Result) -> dict[str, Any]:
    """The JSON keys that every result has."""
    return {
        "complete": result.complete,
        "missing": list(result.run.missing),
        "warnings": list(result.warnings),
        "sources": [
            {
                "name": source.name,
                "schema": source.schema,
                "scope": source.scope,
                "triples": source.triples,
                "graphs": None if source.graphs is None else list(source.graphs),
                "traffic": source.traffic and asdict(source.traffic),
            }
            for source in result.run.sources
        ],
    }


def run_sections(result: Result) -> tuple[list[Section], list[Section]]:
    """The sections that go before a report's own, and those that go after."""
    notes = {"Incomplete": result.run.missing, "Warnings": result.warnings}
    before = [
        Section(title, [Items("", first_few(lines))]) for title, lines in notes.items() if lines
    ]
    sources = [_describe(source) for source in result.run.sources]
    return before, [Section("Sources", [Items("", sources)])] if sources else []


def graph_name(run: Run) -> str:
    """The data's sources, short enough for a title."""
    given = (source.name for source in run.sources if not source.schema)
    names = [name if "://" in name else PurePath(name).name or name for name in given]
    return ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)


def first_few(lines: Sequence[str]) -> list[str]:
    """The first of many lines, and how many follow."""
    if len(lines) <= _SHOWN + 1:
        return list(lines)
    return [*lines[:_SHOWN], f"and {len(lines) - _SHOWN:,} more, which --format json lists"]


def _describe(source: SourceInfo) -> str:
    name = f"{source.name}{' (schema)' if source.schema else ''}"
    if source.missing and source.triples is None:
        return f"{name}: not read in full"
    size = "triples not counted" if source.triples is None else number(source.triples, "triple")
    text = f"{name}: {size} in {source.scope}"
    if source.graphs:
        text += f" ({', '.join(first_few(source.graphs))})"
    if traffic := source.traffic:
        megabytes = (traffic.bytes_sent + traffic.bytes_received) / 1e6
        text += f"; {number(traffic.queries, 'query', 'queries')}, {megabytes:,.1f} MB moved"
    return text


def data(result: Result) -> Data:
    """A result as its JSON document holds it."""
    head = {
        "format_version": FORMAT_VERSION,
        "kgfed_version": __version__,
        "result": _name(result).replace("_", "-"),
    }
    body: Data = _view(result).data(result)
    return head | run_data(result) | body


def body(result: Result) -> Document:
    """What a result says of the graph, without what it says of the run."""
    found: Document = _view(result).document(result)
    return found


def document(result: Result) -> Document:
    """A result as people read it: what it lacks first, and what was examined last."""
    own = body(result)
    before, after = run_sections(result)
    said = result.complete or "incomplete" in own.verdict
    verdict = own.verdict if said else f"{own.verdict} The run is incomplete."
    return replace(own, verdict=verdict, sections=[*before, *own.sections, *after])


def own_formats(result: Result) -> Mapping[str, Callable[[Any], str]]:
    """The formats that only this sort of result has, or that it writes in its own way."""
    return getattr(_view(result), "FORMATS", {})


def all_own_formats() -> set[str]:
    modules = (f"{views.__name__}.{found.name}" for found in pkgutil.iter_modules(views.__path__))
    return {name for module in modules for name in getattr(import_module(module), "FORMATS", {})}


def _name(result: Result) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", type(result).__name__).lower()


def _view(result: Result) -> ModuleType:
    return import_module(f"{views.__name__}.{_name(result)}")
