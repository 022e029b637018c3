"""From justifications to a hitting-set problem, and from its solution to deletions.

A repair must delete a triple from every justification, and those come as products. If tom is a Cat
by 3 triples and a Town by 2, and 4 sets of axioms make those clash, there are 24. All are hit once
one factor is wiped out: all 3 Cat triples, or both Town triples, or a triple of each set of axioms.
So each factor becomes a *side* of `hitting_set`, and each product a *demand* to clear one of them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple

from kgfed.contradictions.advice.recheck import Recheck
from kgfed.contradictions.disjointness.justifications import roots_first
from kgfed.contradictions.disjointness.patterns import general_match
from kgfed.contradictions.disjointness.proofs import PATH_LIMIT, Prover
from kgfed.contradictions.findings import Findings
from kgfed.contradictions.quickxplain import shrink
from kgfed.contradictions.results import Example
from kgfed.contradictions.search import search
from kgfed.milp import Deadline
from kgfed.ontology.axioms import Phrase, Violation
from kgfed.patterns import Sort
from kgfed.patterns.sorts import position_sorts
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank
from kgfed.repairs.costs import Costs, both_ways
from kgfed.repairs.hitting_set import Cover, Demand, Option, Side, independent
from kgfed.repairs.results import Deletion
from kgfed.sources import Notes, Role, Source, TableSource

#: The kind of a deletion for the sake of a class.
EMPTY = "unsatisfiable-class"
#: In one round, the unsatisfiable classes that are taken up, and the paths listed for each.
_CLASSES, _PATHS = 200, 10


class Justifications(NamedTuple):
    """A product: one assertion from each choice and any one of the proofs are a justification."""

    violation: Violation
    entities: tuple[Term, ...]
    choices: tuple[Sequence[Triple], ...]
    proofs: Sequence[tuple[Triple, ...]]


def justifications_of(findings: Findings) -> Iterator[Justifications]:
    for violation, cases, proofs in findings.counter.justifications():
        for block in cases.blocks:
            if block.size:
                yield Justifications(violation, block.entities, block.choices, proofs)


def emptiness_of(findings: Findings) -> Iterator[Justifications]:
    """Some of the reasons why classes can have no instance, those of the topmost classes first."""
    if not (findings.unsatisfiable and findings.closure):
        return
    prover = Prover(findings.closure, _PATHS)
    for found in roots_first(findings.unsatisfiable, findings.axioms)[:_CLASSES]:
        if len(found.justification) == 1 and v.NOTHING in found.justification[0]:
            continue  # it is meant to be empty
        roles = (Role("type", found.cls),)
        listed = [p.axioms for p in prover.proofs(roles) if general_match(roles, p.axioms, p.plain)]
        rule = Phrase("{0} must be able to have an instance", (found.cls,))
        yield Justifications(Violation(EMPTY, rule, ()), (), (), [found.justification, *listed])


def annotations_of(findings: Findings, graph: Source) -> Iterator[Justifications]:
    """Each annotation that is at fault. The other assertions that it clashes with are left out."""
    props = {p for fault in findings.annotation_faults for _, p, _ in fault.assertions}
    declared = graph.roles_among([Role("type", v.ANNOTATION_PROPERTY)], props) if props else ()
    annotating = v.ANNOTATIONS.union(prop for prop, _ in declared)
    for fault in findings.annotation_faults:
        for triple in [t for t in fault.assertions if t[1] in annotating]:
            violation = Violation("annotation", fault.rule, ())
            yield Justifications(violation, (triple[0],), ([triple],), [()])


def without(
    findings: Findings, removed: Iterable[Triple], path_limit: int = PATH_LIMIT
) -> Findings:
    """Analyse again, in memory, what is left of the evidence."""
    gone = {way for triple in removed for way in both_ways(triple)}
    return _analyse(sorted(findings.counter.evidence - gone), findings.kinds, path_limit)


def justify(findings: Findings, deadline: Deadline) -> Iterator[Justifications]:
    """For entities that have no justification listed, a minimal set of triples each, in time."""
    recheck, evidence = Recheck(findings), findings.counter.evidence
    waiting = set(findings.counter.entities)

    def clashes(entity: Term, triples: list[Triple]) -> bool:
        return not recheck.freed(evidence.difference(*map(both_ways, triples)), [entity])

    while waiting and deadline.left:
        entity = min(waiting)
        nearest = sorted(evidence, key=lambda triple: (entity not in triple, triple))
        triples = shrink(nearest, partial(clashes, entity))
        waiting -= {entity, *_analyse(triples, findings.kinds, 1).counter.entities}
        yield _as_justification(entity, triples)


def _as_justification(entity: Term, triples: list[Triple]) -> Justifications:
    individual = (sorts[0] is Sort.INDIVIDUAL for sorts in position_sorts(triples))
    assertions = list(compress(triples, individual))
    violation = Violation("other", Phrase("{0} must not be contradictory", (entity,)), ())
    axioms = tuple(triple for triple in triples if triple not in assertions)
    return Justifications(violation, (entity,), tuple([triple] for triple in assertions), [axioms])


def _analyse(triples: list[Triple], kinds: tuple[str, ...], path_limit: int) -> Findings:
    """Its gaps are dropped: the analysis of the whole graph has met and reported them."""
    with Notes() as notes:
        return search(TableSource.of(triples), kinds, path_limit, notes)


Triples = tuple[Triple, ...]


class _Factor(NamedTuple):
    """A choice or the proofs of a clash: the side that may be cleared, and a protected option."""

    side: int | None
    protected: Triples | None
    options: dict[Option, Triples]


class Requirements:
    """The hitting-set problem of some justifications. An item is a triple and its mirror image."""

    def __init__(self, clashes: Sequence[Justifications], prices: Costs) -> None:
        choices = {id(choice): choice for clash in clashes for choice in clash.choices}
        proofs = {id(clash.proofs): clash.proofs for clash in clashes}
        assertions = {triple for choice in choices.values() for triple in choice}
        axioms = {triple for held in proofs.values() for proof in held for triple in proof}
        prices.learn(assertions, axioms)
        self._prices = prices
        self._triples = sorted(
            (t for t in assertions | axioms if prices.cost(t) < math.inf), key=_rank
        )
        self._items = {way: n for n, t in enumerate(self._triples) for way in both_ways(t)}
        self._sides: dict[Side, int] = {}
        self._factors = {key: self._factor(zip(choice)) for key, choice in choices.items()}
        self._factors |= {key: self._factor(held) for key, held in proofs.items()}
        self._demands: dict[Demand, Justifications] = {}
        #: Contradictions among protected triples alone.
        self.stuck: list[Justifications] = []
        for clash in clashes:
            self._add(clash)

    def covers(self) -> list[Cover]:
        sides, costs = list(self._sides), list(map(self._prices.cost, self._triples))
        return [Cover(group, sides, costs) for group in independent(self._demands, sides)]

    def weights(self, weight: Callable[[Triple], float]) -> list[float]:
        """A number for each item."""
        return list(map(weight, self._triples))

    def __bool__(self) -> bool:
        return bool(self._demands)

    def deletions(self, cover: Cover) -> Iterator[Deletion]:
        spared: dict[int, dict[int | None, Triples]] = {}
        for item in cover.chosen:
            demand = cover.needing(item)
            assert demand is not None
            clash = self._demands[demand]
            triples: Triples = ()
            for key in _keys(clash):
                if key not in spared:
                    spared[key] = _spared(self._factors[key], cover.chosen)
                triples += spared[key].get(item, spared[key].get(None, ()))
            example = Example(next(iter(clash.entities), None), tuple(dict.fromkeys(triples)))
            for triple in self._prices.held(self._triples[item]):
                yield Deletion(triple, clash.violation, example)

    def _factor(self, given: Iterable[Triples]) -> _Factor:
        options: dict[Option, Triples] = {}
        for triples in given:
            items = tuple(sorted({self._items[t] for t in triples if t in self._items}))
            if len(triples) < len(options.setdefault(items, triples)):
                options[items] = triples
        protected = options.pop((), None)
        side = tuple(sorted(options))
        return _Factor(
            self._sides.setdefault(side, len(self._sides)) if side else None, protected, options
        )

    def _add(self, clash: Justifications) -> None:
        """A side with a protected option cannot be cleared.

        If all have one, some contradictions stay, and each other option makes one with those.
        """
        factors = [self._factors[key] for key in _keys(clash)]
        if free := {f.side for f in factors if f.protected is None and f.side is not None}:
            self._demands.setdefault(tuple(sorted(free)), clash)
        else:
            self.stuck.append(clash)
            for factor in factors:
                if factor.side is not None:
                    self._demands.setdefault((factor.side,), clash)


def _keys(clash: Justifications) -> list[int]:
    """Many clashes hold the very same list, which is worked on once."""
    return [*map(id, clash.choices), id(clash.proofs)]


def _spared(factor: _Factor, chosen: set[int]) -> dict[int | None, Triples]:
    """For each item, an option that loses that item alone; for None, one that loses nothing."""
    found: dict[int | None, Triples] = {} if factor.protected is None else {None: factor.protected}
    for option, triples in factor.options.items():
        if len(lost := chosen.intersection(option)) < 2:
            found.setdefault(next(iter(lost), None), triples)
    return found


def _rank(triple: Triple) -> tuple[bool, bool, Triple]:
    """Of equally good deletions, first those that leave no torn blank node, then links."""
    return is_blank(triple[0]), triple[1] == v.TYPE, triple
