"""`report`: every analysis of a graph, in one result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from kgfed.contradictions.analysis import analyse
from kgfed.errors import IncompleteError, InputError, KgfedError
from kgfed.identity.analysis import sameas
from kgfed.limits import stop_reason
from kgfed.profiling.cardinalities import cardinalities
from kgfed.profiling.profile import profile
from kgfed.profiling.stats.summary import stats
from kgfed.progress import progress
from kgfed.sources import Notes, Result, Source

_ANALYSES: dict[str, Callable[[Source], Result]] = {
    "analyse": analyse,
    "sameas": sameas,
    "stats": stats,
    "cardinalities": cardinalities,
    "profile": profile,
}


@dataclass(frozen=True, kw_only=True)
class Report(Result):
    """The result of each analysis that finished, and the reason for each that failed, by name."""

    parts: Mapping[str, Result]
    failed: Mapping[str, str]


def report(graph: Source, *, skip: str | Iterable[str] = ()) -> Report:
    """Run `analyse`, `sameas`, `stats`, `cardinalities` and `profile`, with their defaults.

    One that fails makes the report incomplete, and the others stay.

    >>> list(kgfed.report(kgfed.open_graph("examples/library.ttl"), skip="profile").parts)
    ['analyse', 'sameas', 'stats', 'cardinalities']

    :param skip: the names of analyses to leave out.
    """
    parts, failed = {}, {}
    with Notes() as notes:  # within it, the parts share what they fetch
        for name in chosen_analyses(skip):
            progress.info("running %s", name)
            try:
                if reason := stop_reason():
                    raise IncompleteError(reason)
                parts[name] = _ANALYSES[name](graph)
            except (KgfedError, MemoryError) as error:
                failed[name] = str(error) or "out of memory"
                notes.missing.append(f"{name} failed: {failed[name]}")
            else:
                notes.missing += [f"{name}: {gap}" for gap in parts[name].run.missing]
        if "analyse" in parts:  # its verdict is the report's, so its warnings are too
            notes.warnings += parts["analyse"].warnings
        return Report(run=notes.finish(graph.describe()), parts=parts, failed=failed)


def chosen_analyses(skip: str | Iterable[str]) -> list[str]:
    """The names of the analyses that are not skipped."""
    skipped = {skip} if isinstance(skip, str) else set(skip)
    if unknown := skipped.difference(_ANALYSES):
        raise InputError(f"unknown analysis {min(unknown)!r}; they are {', '.join(_ANALYSES)}")
    if len(skipped) == len(_ANALYSES):
        raise InputError("every analysis is skipped")
    return [name for name in _ANALYSES if name not in skipped]
