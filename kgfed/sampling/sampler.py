"""`sample`: read the source or a part of it, protect, delete, and check the outcome."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

from kgfed.contradictions.analysis import analyse
from kgfed.contradictions.results import Analysis
from kgfed.errors import IncompleteError, InputError
from kgfed.profiling.stats.summary import READ_LIMIT as LINKS_LIMIT
from kgfed.profiling.stats.summary import stats
from kgfed.progress import progress
from kgfed.sampling.deletion import delete
from kgfed.sampling.neighbourhood import grow, with_structures
from kgfed.sampling.pool import Pool
from kgfed.sampling.protection import analyse_units, protect, protected_units
from kgfed.sampling.request import Choice, Keep, grant, read_choices, read_size, triples_for
from kgfed.sampling.results import Description, KeptPattern, Sample, SizeError
from kgfed.sources import Encoded, Notes, Source, SourceInfo, TableSource

READ_LIMIT = 1_000_000
#: A neighbourhood is grown to this many times the size of the sample.
_GROWTH = 3
#: Justifications to choose from, beyond those to keep. An exclusive sample can need more.
_SPARE, _SPARE_EXCLUSIVE = 10, 100


@dataclass(frozen=True)
class _Request:
    size: int | Fraction
    seed: int
    wishes: Sequence[Choice]
    exclusive: bool
    read_limit: int

    @property
    def examples(self) -> int:
        most = max((wish.number for wish in self.wishes), default=0)
        return most and most + (_SPARE_EXCLUSIVE if self.exclusive else _SPARE)


@dataclass(frozen=True)
class _Plan:
    """What to delete from, down to how many triples, and what must stay."""

    original: Description
    pool: Pool
    size: int
    kept: tuple[KeptPattern, ...]


def sample(
    graph: Source,
    size: int | str,
    *,
    seed: int = 0,
    keep: Keep | None = None,
    exclusive: bool = False,
    read_limit: int = READ_LIMIT,
) -> Sample:
    """Draw a subgraph of an exact size, in which no piece of the graph is split.

    >>> len(kgfed.sample(kgfed.open_graph("examples/library.ttl"), 30).triples)
    30

    :param size: a number of triples, or a share such as `"20%"`.
    :param keep: the least number of justifications for each anti-pattern, by id, family, kind,
        `"all"` or file: `{"kite": 5}` or `["kite=5"]`. By default one of each, unless `exclusive`.
    :param exclusive: leave no contradiction but those that follow from the ones kept.
    :param read_limit: an endpoint with more triples is sampled around the protected ones.
    :raises SizeError: if the size is out of reach; it names the constraint and the nearest size.
    :raises IncompleteError: if too little of the source could be read to make any sample.
    """
    wishes = read_choices(keep if keep is not None else [] if exclusive else "all")
    request = _Request(read_size(size), seed, wishes, exclusive, read_limit)
    with Notes() as notes, _blaming_gaps(notes):
        whole = all(part.download_size() <= read_limit for part in graph.parts)
        plan = (_read_whole if whole else _read_around)(graph, request, notes)
        protected = protected_units(plan.pool, plan.kept)
        known = plan.original.analysis if whole else None
        units = delete(plan.pool, protected, plan.size, exclusive=exclusive, known=known)
        progress.info("describing the sample")
        triples = tuple(sorted(plan.pool.triples(units)))
        drawn = TableSource.of(triples)
        portrait = Description(stats(drawn), analyse(drawn, examples=0))
        _check(plan, portrait, analyse_units(plan.pool, protected) if exclusive else None, notes)
        return Sample(
            run=notes.finish(graph.describe()),
            triples=triples,
            size=str(size).strip(),
            seed=seed,
            exclusive=exclusive,
            kept=plan.kept,
            neighbourhood=None if whole else len(plan.pool.graph),
            original=plan.original,
            sample=portrait,
        )


@contextmanager
def _blaming_gaps(notes: Notes) -> Iterator[None]:
    """A request that part of the source cannot meet may be sound, so it is not bad input."""
    try:
        yield
    except InputError as error:
        if notes.missing:
            raise IncompleteError(f"no sample was made: {notes.missing[0]}") from error
        raise


def _read_whole(graph: Source, request: _Request, notes: Notes) -> _Plan:
    progress.info("reading the graph")
    triples = graph.encoded()
    size = _size(request, len(triples))
    pool = Pool(triples, request.seed, relabel=True)
    table = TableSource(pool.graph, SourceInfo(name="memory", scope="all graphs", triples=None))
    analysis = analyse(table, examples=request.examples)
    numbers = grant(request.wishes, analysis.patterns, notes.warnings)
    kept = protect(pool, analysis.patterns, numbers, exclusive=request.exclusive)
    return _Plan(Description(stats(table), analysis), pool, size, kept)


def _read_around(graph: Source, request: _Request, notes: Notes) -> _Plan:
    statistics = stats(graph, read_limit=min(request.read_limit, LINKS_LIMIT))
    notes.missing += statistics.run.missing
    size = _size(request, statistics.triples)
    if size > request.read_limit:
        reason = "no more than --read-limit triples are read from an endpoint"
        raise SizeError(size, "source", reason, request.read_limit)
    analysis = analyse(graph, examples=request.examples, max_entities=0)
    notes.missing += analysis.run.missing
    numbers = grant(request.wishes, analysis.patterns, notes.warnings)
    wanted = [finding for finding in analysis.patterns if finding.pattern.id in numbers]
    offered = {t for finding in wanted for example in finding.examples for t in example.triples}
    choice = Pool(Encoded.of(with_structures(graph, offered)), request.seed)
    kept = protect(choice, wanted, numbers, exclusive=request.exclusive)
    start = choice.triples(choice.mask(protected_units(choice, kept)))
    bound = min(_GROWTH * max(size, len(start)), request.read_limit)
    around = grow(graph, start, bound, request.seed)
    if len(around) < size:
        reason = "a neighbourhood has no blank nodes; raise --read-limit"
        raise SizeError(size, "source", reason, len(around))
    return _Plan(
        Description(statistics, analysis), Pool(Encoded.of(around), request.seed), size, kept
    )


def _size(request: _Request, total: int | None) -> int:
    if total == 0:
        raise InputError("the source has no triples to sample")
    size = triples_for(request.size, total)
    if total is not None and size > total and not request.exclusive:
        raise SizeError(size, "source", "the source has fewer triples", total)
    return size


def _check(plan: _Plan, drawn: Description, only: Analysis | None, notes: Notes) -> None:
    """Note what the analyses lack, and any promise that the sample's own does not bear out."""
    notes.missing += plan.original.analysis.run.missing
    notes.missing += [f"in the sample: {gap}" for gap in drawn.analysis.run.missing]
    support = {finding.pattern.id: finding.support for finding in drawn.analysis.patterns}
    for one in plan.kept:
        if support.get(one.pattern.id, 0) < len(one.justifications):
            notes.missing.append(f"not every kept justification of {one.pattern.id} is found again")
    if only and _extent(drawn.analysis) != _extent(only):
        notes.missing.append("some other contradictions could not be listed, and are in the sample")
    pieces = drawn.statistics.components or 0
    if plan.original.statistics.components is None and pieces > 1:
        notes.warnings.append(
            f"the sample is in {pieces:,} pieces, which the unread part of the source may join"
        )


def _extent(analysis: Analysis) -> tuple[int, ...]:
    unsatisfiable = len(analysis.unsatisfiable), len(analysis.unsatisfiable_properties)
    return analysis.support, len(analysis.entities), *unsatisfiable
