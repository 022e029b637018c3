"""`shapes`: SHACL shapes from what a graph holds."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from kgfed.errors import IncompleteError, InputError
from kgfed.profiling.usage import ClassCounts, ClassUsage
from kgfed.rdf.strict import is_valid_iri
from kgfed.rdf.terms import Term
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.mine.file import Comments, Settings, Stored, comments_in
from kgfed.shapes.mine.merge import Change, merge
from kgfed.shapes.mine.proposals import IllFormed, Proposal, Proposer, draft, ill_formed, names_of
from kgfed.sources import Notes, Result, Source, report_gap
from kgfed.sources.literals import properties_with

BOUNDS = ("observed", "robust")
#: Unless a minimum support is given, it is raised until the rows to count, and the shapes, fit.
MOST_WORK, MOST_SHAPES = 30_000_000, 50_000


class Previous(NamedTuple):
    """A shapes file to mine into, as `read_previous` gives it. Mining changes it."""

    stored: Stored
    comments: Comments


@dataclass(frozen=True, kw_only=True)
class MinedShapes(Result):
    """Shapes mined from a graph. `render(result, "shacl")` gives the file."""

    settings: Settings
    #: What the data suggests, by the name of each shape, whatever a person has decided.
    proposals: dict[Term, Proposal]
    #: The name of the file that was mined into, and how the new one differs from it.
    previous: str | None
    changes: tuple[Change, ...]
    graph: ShapesGraph = field(repr=False)
    comments: Comments = field(repr=False)


def read_previous(path: str | os.PathLike[str]) -> Previous:
    graph = ShapesGraph.read(path)
    turtle = Path(path).suffix.lower() in (".ttl", ".shacl", ".n3", "") and Path(path).is_file()
    return Previous(Stored.of(graph), comments_in(Path(path), graph.prefixes) if turtle else {})


def mine_shapes(
    graph: Source,
    *,
    bounds: str | None = None,
    min_support: int | None = None,
    ratio: float | None = None,
    previous: str | os.PathLike[str] | Previous | None = None,
) -> MinedShapes:
    """Mine SHACL shapes from a graph. Settings that are not given are those of `previous`.

    >>> mined = kgfed.mine_shapes(kgfed.open_graph("examples/library.ttl"))
    >>> "sh:targetClass" in kgfed.render(mined, "shacl")
    True

    :param bounds: `observed` (the default), which the graph meets, or `robust`, without outliers.
    :param min_support: leave out what fewer instances than this have. The default is 1,
        or more, with a warning, for a graph in which very many classes meet.
    :param ratio: a maximum of more than this many times the average is suspicious. Default: 2.
    :param previous: a shapes file, whose edits are kept.
    :raises InputError: if a setting or the previous file cannot be used.
    """
    if previous is not None and not isinstance(previous, Previous):
        previous = read_previous(previous)
    settings = _settings(
        previous.stored.settings if previous else Settings(), bounds, min_support, ratio
    )
    with Notes() as notes:
        counts = ClassCounts(graph)
        if min_support is None and (least := _affordable(counts, settings)) > settings.min_support:
            settings = replace(settings, min_support=least)
            notes.warnings.append(
                f"the minimum support was raised to {least:,}, since a lower one gives too many "
                "shapes to count or to use; set it yourself with --min-support"
            )
        proposals = _proposals(graph, counts.usages(settings.min_support), settings)
        usable = [proposal for proposal in proposals if _is_writable(proposal)]
        if left := len(proposals) - len(usable):
            notes.warnings.append(f"{left:,} shapes were left out, since they name an invalid IRI")
        if not proposals and not notes.missing:
            notes.warnings.append("no class has enough instances for a shape")
    run = notes.finish(graph.describe())
    names = names_of([p.key for p in usable], previous.stored.record if previous else {})
    stored, changes = draft(usable, names, settings), []
    if previous:
        changes = merge(previous.stored, stored, complete=not run.missing)
        stored = previous.stored
    return MinedShapes(
        run=run,
        settings=settings,
        proposals={names[proposal.key]: proposal for proposal in usable},
        previous=stored.graph.name if previous else None,
        changes=tuple(changes),
        graph=stored.whole(),
        comments=previous.comments if previous else {},
    )


def _settings(
    old: Settings, bounds: str | None, support: int | None, ratio: float | None
) -> Settings:
    new = Settings(
        old.bounds if bounds is None else bounds,
        old.min_support if support is None else support,
        old.ratio if ratio is None else ratio,
    )
    if new.bounds not in BOUNDS:
        raise InputError(f"unknown bounds {new.bounds!r}; choose from {', '.join(BOUNDS)}")
    if new.min_support < 1:
        raise InputError(f"the minimum support must be at least 1, not {new.min_support}")
    if not 1 <= new.ratio < math.inf:
        raise InputError(f"the ratio must be a number from 1 up, not {new.ratio}")
    return new


def _affordable(counts: ClassCounts, settings: Settings) -> int:
    """The least round support that keeps the counting, and the number of shapes, within bounds."""

    def least(start: int, fits: Callable[[int], bool]) -> int:
        rounds = (step * 10**power for power in count() for step in (1, 2, 5))
        return next(filter(fits, chain([start], (n for n in rounds if n > start))))

    support = least(settings.min_support, lambda n: counts.work(n) <= MOST_WORK)
    holders = counts.holders(support)
    return least(support, lambda n: bool((holders >= n).sum() <= MOST_SHAPES))


def _proposals(graph: Source, classes: Sequence[ClassUsage], settings: Settings) -> list[Proposal]:
    spoilt: IllFormed = {}
    with_triples: set[Term] = set()
    with_literals = {usage.property for cls in classes for usage in cls.usages}
    try:
        spoilt, with_literals = ill_formed(graph), properties_with(graph, "literal")
        with_triples = properties_with(graph, "triple")
    except IncompleteError as error:
        report_gap(f"the literals could not be examined, so some may break a sh:datatype: {error}")
    return list(Proposer(classes, settings, spoilt, with_literals, with_triples).proposals())


def _is_writable(proposal: Proposal) -> bool:
    """Whether each IRI is valid. Those of a dirty graph need not be."""
    return all(map(is_valid_iri, _iris([proposal.key, *proposal.parameters.values()])))


def _iris(value: object) -> Iterator[Term]:
    if isinstance(value, str):
        yield from [value] * (":" in value)
    elif isinstance(value, Sequence):
        for part in value:
            yield from _iris(part)
