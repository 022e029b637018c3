"""Finding, explaining and counting the contradictions that rest on more than paths of roles."""

import math
from collections.abc import Iterable, Iterator
from itertools import count

from kgfed import vocabulary as v
from kgfed.contradictions.closure import KIND
from kgfed.contradictions.proofs import Prover
from kgfed.contradictions.rules import records as r
from kgfed.contradictions.rules.clashes import Clash, clashes
from kgfed.contradictions.rules.derivations import Derivations, Fact
from kgfed.contradictions.rules.joins import Joins
from kgfed.contradictions.rules.minimal_sets import MinimalSets, Reason
from kgfed.contradictions.rules.reading import read_rules
from kgfed.contradictions.rules.shapes import Shape, Sketch, shape_of
from kgfed.contradictions.tally import Block, Cases, Tally
from kgfed.datatypes import datatype_of
from kgfed.limits import is_overdue
from kgfed.ontology.axioms import Phrase, Violation
from kgfed.patterns import AntiPattern, Sort
from kgfed.patterns.sorts import position_sorts
from kgfed.progress import progress
from kgfed.terms import Triple, is_literal

#: Steps that all clashes share, for each path that the path limit allows.
_WORK_PER_PATH = 2000
#: Steps charged for each triple of a shape that is met for the first time.
_NEW_SHAPE = 100
#: And of one that is met again.
_KNOWN_SHAPE = 3
#: With so little of the shared work left, only entities with no justification yet get one, until
#: it is overdrawn by so much.
_LITTLE = 0.02
_OVERDRAFT = 0.5
#: New shapes that a clash with no steps left may try for its first justification.
_TRIES = 3

_Group = tuple[AntiPattern, Phrase, tuple[Phrase, ...], tuple[Triple, ...]]


class Finder:
    """Groups justifications, and adds them to a tally at `finish`."""

    def __init__(self, tally: Tally) -> None:
        #: Whether some justifications were not listed.
        self.cut_short = False
        self._tally = tally
        self._groups: dict[_Group, tuple[Violation, list[Block]]] = {}
        self._met: set[Sketch] = set()
        self._explained = set(tally.entities)
        self._kinds: dict[Reason, str | None] = {}

    def add_ill_typed(self, triples: Iterable[Triple]) -> None:
        for triple in sorted(triples):
            shape = shape_of([triple])
            assert shape
            words = Phrase(
                "a literal of {0} must spell one of its values", (datatype_of(triple[2]),)
            )
            self._group(shape, Violation(r.DATATYPE, words, ()), [triple], [])
            self._tally.entities.update(shape.sites)
            self._tally.evidence.add(triple)

    def add_clashes(self, joins: Joins, prover: Prover) -> None:
        """Explain every clash of a model."""
        model = joins.model
        found = list(clashes(model))
        nodes = set(map(model.node, self._tally.entities)).intersection(model.merged())
        if not (found or nodes):
            return
        progress.info("explaining %s clashes", f"{len(found):,}")
        derivations = Derivations(joins, prover)
        sets = MinimalSets(derivations.ways, prover.limit * _WORK_PER_PATH)
        wanted = model.plan.kinds
        every_equality = set(r.EQUATING).issubset(wanted)
        found.sort(key=lambda c: (c.kind == KIND, sum(len(model.names(x)) for x in c.nodes[:1])))
        for clash in found:
            kinds = set(self._explain(clash, derivations, sets))
            if clash.kind == r.DIFFERENT and not every_equality:
                nodes.update(clash.nodes if kinds.intersection(wanted) else ())
            elif clash.kind in wanted:
                nodes.update(clash.nodes)
        names = {x for node in set(map(model.node, nodes)) for x in model.names(node)}
        self._tally.entities.update(name for name in names if not is_literal(name))
        self._tally.evidence |= derivations.index.around(names)
        self.cut_short = sets.cut_short or derivations.cut_short

    def finish(self) -> None:
        for (pattern, _, route, axioms), (violation, blocks) in self._groups.items():
            self._tally.add(pattern, violation, Cases(route, blocks), axioms)

    def _explain(
        self, clash: Clash, derivations: Derivations, sets: MinimalSets[Fact]
    ) -> Iterator[str]:
        """Keep a clash's new justifications. Yields the kinds of all of them.

        Once the shared work is done, one justification for each entity has to do, and then none.
        """
        left = -math.inf if is_overdue() else sets.begin()
        if left < _LITTLE and (left < -_OVERDRAFT or self._explained.issuperset(clash.nodes)):
            sets.cut_short = True
            return
        explained, tries = False, count()
        for reason, violation in _reasons(clash, derivations, sets):
            if reason not in self._kinds:
                sketch = Sketch(reason)
                if sketch not in self._met:
                    left_over = sets.spend(len(reason) * (_NEW_SHAPE + len(reason)))
                    if not left_over and (explained or next(tries) > _TRIES):
                        return
                    self._met.add(sketch)
                shape = sketch.shape()
                self._kinds[reason] = shape.pattern.kind if shape else None
                if shape and shape.pattern.kind in derivations.model.plan.kinds:
                    self._keep(shape, violation, sorted(reason))
            if kind := self._kinds[reason]:
                explained = True
                yield kind

    def _keep(self, shape: Shape, violation: Violation, triples: list[Triple]) -> None:
        parts: tuple[list[Triple], list[Triple]] = ([], [])
        for triple, sorts in zip(triples, position_sorts(triples), strict=True):
            parts[sorts[0] is Sort.INDIVIDUAL].append(triple)
        axioms, assertions = parts
        self._group(shape, _blamed(violation, shape.pattern.kind, axioms), assertions, axioms)

    def _group(
        self, shape: Shape, violation: Violation, assertions: list[Triple], axioms: list[Triple]
    ) -> None:
        route = {
            Phrase("typed {0}", (o,)) if p == v.TYPE else Phrase("with {0}", (p,))
            for _, p, o in assertions
        }
        key = shape.pattern, violation.rule, tuple(sorted(route)), tuple(axioms)
        _, blocks = self._groups.setdefault(key, (violation, []))
        blocks.append(Block(shape.sites, tuple([triple] for triple in assertions)))
        self._tally.evidence.update(assertions)
        self._explained.update(shape.sites)


def _reasons(
    clash: Clash, derivations: Derivations, sets: MinimalSets[Fact]
) -> list[tuple[Reason, Violation]]:
    """Sets of triples that give a clash, the smallest first, with each minimal one among them."""
    found: dict[Reason, Violation] = {}
    for violation, (triples, facts) in clash.ways(derivations):
        for reason in sets.of(triples, facts):
            found.setdefault(reason, violation)
            sets.spend(len(reason) * _KNOWN_SHAPE)
        if not sets.spend(1):
            break
    return sorted(found.items(), key=lambda item: len(item[0]))


def _blamed(violation: Violation, kind: str, axioms: list[Triple]) -> Violation:
    """The axiom to name: the one that made two things equal, or gave a value its datatype."""
    if kind == r.DATATYPE:
        for triple in axioms:
            if triple[1] == v.RANGE:
                terms = (triple[0], *violation.rule.terms)
                return Violation(kind, Phrase("the values of {0} are in {1}", terms), (triple,))
    elif kind != violation.kind:
        for rule in read_rules(axioms):
            if isinstance(rule, r.Constraint) and rule.kind == kind:
                return rule.violation
    return violation._replace(kind=kind)
