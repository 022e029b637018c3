"""What a result says about its own making: what was read, and what is missing."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar, cast

from kgfed.errors import IncompleteError

T = TypeVar("T")

_CHOOSE = "; name the graphs to read with --graph"


@dataclass(frozen=True)
class Traffic:
    """What an endpoint was sent and returned, and the answers that came from the cache instead."""

    queries: int
    bytes_sent: int
    bytes_received: int
    cached_answers: int
    #: The age of the oldest cached answer that was used, in seconds.
    cache_age: int | None


@dataclass(frozen=True, kw_only=True)
class SourceInfo:
    """One source as it was examined. A figure that could not be had is None."""

    name: str
    scope: str
    triples: int | None
    graphs: tuple[str, ...] | None = ()
    schema: bool = False
    #: Whether it holds what owl:imports led to, and nothing that the user named.
    imported: bool = False
    #: The files that were read as this one source, by the names that their origins give.
    files: tuple[str, ...] = ()
    prefixes: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    #: The ontologies that owl:imports names, by whether some source holds them.
    imports_read: tuple[str, ...] = ()
    imports_unread: tuple[str, ...] = ()
    #: The lines or statements of dirty files that were skipped.
    skipped: int = 0
    traffic: Traffic | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Run:
    """The sources behind a result, its warnings, and each thing that it lacks, with the reason."""

    sources: tuple[SourceInfo, ...] = ()
    warnings: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """Base of every result."""

    run: Run

    @property
    def complete(self) -> bool:
        """Whether every number is exact. If not, `run.missing` says why."""
        return not self.run.missing

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.run.warnings

    @property
    def found(self) -> bool:
        """Whether something wrong was found. Results that only describe find nothing."""
        return False


class Notes:
    """Collects warnings and gaps while an analysis runs: `with Notes() as notes: ...`.

    A gap goes to the innermost block alone, so a block can shield optional work.
    """

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.missing: list[str] = []
        self.memory: dict[Hashable, Any] = {}

    def __enter__(self) -> Self:
        self.outer = _notes.get()
        if self.outer:
            self.memory = self.outer.memory
        self._token = _notes.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _notes.reset(self._token)

    def finish(self, sources: Iterable[SourceInfo]) -> Run:
        """Join these notes with those of the sources."""
        sources = tuple(sources)
        warnings = [text for source in sources for text in source.warnings] + self.warnings
        missing = [text for source in sources for text in source.missing] + self.missing
        warnings += [
            f"{source.name} has no triples in {source.scope}, so nothing in it was examined"
            + ("" if source.scope == "all graphs" and not source.traffic else _CHOOSE)
            for source in sources
            if source.triples == 0
        ]
        warnings += [
            f"answers of {source.name} that came from the cache: {traffic.cached_answers:,}, "
            f"up to {_duration(traffic.cache_age)} old; the data may have changed since"
            for source in sources
            if (traffic := source.traffic) and traffic.cache_age is not None
        ]
        return Run(sources, tuple(dict.fromkeys(warnings)), tuple(dict.fromkeys(missing)))


def _duration(seconds: int) -> str:
    for unit, size in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{-(-seconds // size):,} {unit}"
    return f"{max(seconds, 2)} seconds"


def empty_graphs(source: str, chosen: Iterable[str], filled: Iterable[str]) -> list[str]:
    """A warning for each chosen graph that is not among those with triples."""
    return [
        f"{source} has no triples in the graph {graph}"
        for graph in sorted(set(chosen).difference(filled))
    ]


_notes: ContextVar[Notes | None] = ContextVar("notes", default=None)


def report_gap(reason: str) -> None:
    """Record that something could not be had. With no `Notes` to take it, raise instead."""
    notes = _notes.get()
    if notes is None:
        raise IncompleteError(reason)
    notes.missing.append(reason)


def report_warning(text: str) -> None:
    """Record a warning in every enclosing block of `Notes`."""
    notes = _notes.get()
    while notes:
        notes.warnings.append(text)
        notes = notes.outer


@contextmanager
def watching() -> Iterator[list[str]]:
    """The gaps that a block leaves. They are reported as usual too."""
    with Notes() as notes:
        yield notes.missing
    for reason in notes.missing:
        report_gap(reason)


def remembered(key: Hashable, make: Callable[[], T]) -> T:
    """A value that is made once in the outermost block of `Notes`.

    So a run asks nothing twice, and the next run on the same source sees what has changed.
    """
    notes = _notes.get()
    if notes is None:
        return make()
    if key not in notes.memory:
        notes.memory[key] = make()
    return cast(T, notes.memory[key])


def in_full(read: Callable[[], T]) -> T:
    """What a read gives, if it leaves no gap; else `IncompleteError`."""
    with Notes() as notes:
        answer = read()
    if notes.missing:
        raise IncompleteError(notes.missing[0])
    return answer
