"""Justifications as products, so that a hub's million contradictions stay one small record."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from kgfed.contradictions.inquiry import Inquiry
from kgfed.contradictions.proofs import PATH_LIMIT
from kgfed.contradictions.search import search
from kgfed.contradictions.shrinking import shrink
from kgfed.ontology.axioms import Phrase, Violation
from kgfed.patterns import Sort
from kgfed.patterns.sorts import position_sorts
from kgfed.sources import Notes, TableSource
from kgfed.terms import Term, Triple
from kgfed.vocabulary import SYMMETRIC_PREDICATES


class Clash(NamedTuple):
    """One assertion from each choice is contradictory together with any one of the proofs."""

    violation: Violation
    entities: tuple[Term, ...]
    choices: tuple[Sequence[Triple], ...]
    proofs: Sequence[tuple[Triple, ...]]


def clashes_of(inquiry: Inquiry) -> Iterator[Clash]:
    for violation, cases, proofs in inquiry.tally.justifications():
        for block in cases.blocks:
            if block.size:
                yield Clash(violation, block.entities, block.choices, proofs)


def without(inquiry: Inquiry, removed: Iterable[Triple], path_limit: int = PATH_LIMIT) -> Inquiry:
    """Analyse again, in memory, what is left of the evidence."""
    gone = {way for triple in removed for way in both_ways(triple)}
    return _analyse(sorted(inquiry.tally.evidence - gone), inquiry.kinds, path_limit)


def by_shrinking(inquiry: Inquiry, entity: Term) -> Clash:
    """A minimal set of triples under which an entity clashes, for one that has none listed."""

    def clashes(triples: list[Triple]) -> bool:
        return entity in _analyse(triples, inquiry.kinds, 1).tally.entities

    triples = shrink(sorted(inquiry.tally.evidence, key=lambda t: (entity not in t, t)), clashes)
    individual = (sorts[0] is Sort.INDIVIDUAL for sorts in position_sorts(triples))
    assertions = list(compress(triples, individual))
    violation = Violation("other", Phrase("{0} must not be contradictory", (entity,)), ())
    axioms = tuple(triple for triple in triples if triple not in assertions)
    return Clash(violation, (entity,), tuple([triple] for triple in assertions), [axioms])


def _analyse(triples: list[Triple], kinds: tuple[str, ...], path_limit: int) -> Inquiry:
    """Its gaps are dropped: the analysis of the whole graph has met and reported them."""
    with Notes() as notes:
        return search(TableSource.of(triples), kinds, path_limit, notes)


def both_ways(triple: Triple) -> Collection[Triple]:
    """The triples that say the same as one, in order. A repair must delete all or none."""
    s, p, o = triple
    return sorted({triple, (o, p, s)}) if p in SYMMETRIC_PREDICATES else (triple,)
