"""The justifications of the clashes in a model: minimal sets of triples, by anti-pattern."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import chain, count, product
from typing import Generic, TypeVar

from kgfed.contradictions.disjointness.closure import KIND
from kgfed.contradictions.disjointness.proofs import Prover
from kgfed.contradictions.owl_rl.clashes import Clash, clashes
from kgfed.contradictions.owl_rl.derivations import Derivations, Fact
from kgfed.contradictions.owl_rl.model import Saturation
from kgfed.contradictions.owl_rl.patterns import AbstractTriples, Match, match_of
from kgfed.contradictions.support import Block, Cases, SupportCounter
from kgfed.limits import is_overdue
from kgfed.ontology import rules as r
from kgfed.ontology.axioms import Phrase, Violation
from kgfed.ontology.rules import read_rules
from kgfed.patterns import AntiPattern, Sort
from kgfed.patterns.sorts import position_sorts
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import datatype_of
from kgfed.rdf.terms import Triple, is_literal

F = TypeVar("F", bound=Hashable)
Reason = frozenset[Triple]

#: No larger set is followed up: its anti-pattern could be neither identified nor read.
LARGEST = 1200
#: Steps that any one clash may take, even when the shared allowance is spent.
_OWN_STEPS = 400


class _Antichain:
    """Sets of which none holds another, added from small to large."""

    __slots__ = ("_by_triple", "sets")

    def __init__(self) -> None:
        self.sets: list[Reason] = []
        self._by_triple: dict[Triple, list[Reason]] = {}

    def covers(self, new: Reason) -> bool:
        if not self._by_triple:
            return any(map(new.issuperset, self.sets))
        filed = chain.from_iterable(filter(None, map(self._by_triple.get, new)))
        return any(map(new.__ge__, filed))

    def add(self, new: Reason) -> None:
        self.sets.append(new)
        if len(self.sets) > 16:  # each set is filed under its rarest triple
            for known in [new] if self._by_triple else self.sets:
                rarest = min(known, key=lambda triple: len(self._by_triple.get(triple, ())))
                self._by_triple.setdefault(rarest, []).append(known)


class MinimalSets(Generic[F]):
    """`ways` gives each way to derive a fact: some triples, and other facts. Cycles are fine.

    Every minimal set is listed unless `cut_short` becomes true.
    """

    def __init__(
        self, ways: Callable[[F], Iterable[tuple[Iterable[Triple], Sequence[F]]]], work: int
    ) -> None:
        self.cut_short = False
        #: The triples of all ways that were looked at, minimal or not.
        self.met: set[Triple] = set()
        self._ways = ways
        self._known: dict[F, list[Reason]] = {}
        self._work = self._shared = work
        self._looks = 2 * work
        self._steps = self._granted = 0

    def begin(self) -> float:
        """Start on another clash. Returns the share of the work that the others have left."""
        self._shared -= max(0, self._granted - self._steps - _OWN_STEPS)
        self._steps = self._granted = _OWN_STEPS + max(0, self._shared) // 2
        self._looks = max(self._looks, _OWN_STEPS)
        return self._shared / self._work

    def spend(self, steps: int) -> bool:
        """Whether this clash has steps left, after taking some."""
        self._steps -= steps
        self.cut_short |= self._steps < 0
        return self._steps >= 0

    def of(self, triples: Iterable[Triple], facts: Sequence[F]) -> Iterator[Reason]:
        """The triples, joined with a minimal set for each fact, in every way."""
        base = frozenset(triples)
        self.met |= base
        choices = []
        for fact in facts:
            if fact not in self._known:
                self._solve(fact)
            if not self._known[fact]:
                return
            choices.append(self._known[fact])
        for place, chosen in enumerate(product(*choices)):
            joined = base.union(*chosen)
            if not self.spend(1 + len(joined) // 8) and place:
                return
            yield joined

    def _solve(self, goal: F) -> None:
        ways = self._explore(goal)
        found = self._propagate(ways, None)
        if self._steps < 0 and not found[goal].sets:
            found = self._propagate(ways, 1)
        self._known.update((fact, found[fact].sets) for fact in ways)

    def _explore(self, goal: F) -> dict[F, list[tuple[Reason, Sequence[F]]]]:
        ways: dict[F, list[tuple[Reason, Sequence[F]]]] = {goal: []}
        queue = [goal]
        for fact in queue:
            for triples, premises in self._ways(fact):
                self._looks -= 2
                if self._looks < 0:
                    self.cut_short = True
                    return ways
                ways[fact].append((own := frozenset(triples), premises))
                self.met |= own
                for premise in premises:
                    if premise not in ways and premise not in self._known:
                        ways[premise] = []
                        queue.append(premise)
        return ways

    def _propagate(
        self, ways: dict[F, list[tuple[Reason, Sequence[F]]]], most: int | None
    ) -> dict[F, _Antichain]:
        """Smallest sets first, so that one which is kept is minimal. `most` is for each fact."""
        found = {fact: _Antichain() for fact in ways}
        heap: list[tuple[int, int, F, Reason]] = []
        order = count()

        def offer(fact: F, base: Reason, choices: Sequence[list[Reason]]) -> None:
            for chosen in product(*(sets[:most] for sets in choices) if most else choices):
                joined = base.union(*chosen)
                if len(joined) > LARGEST:
                    self.cut_short = True
                else:
                    heappush(heap, (len(joined), next(order), fact, joined))
                if not most and not self.spend(1 + len(joined) // 64):
                    return

        users = defaultdict(list)
        for fact, options in ways.items():
            for base, premises in options:
                choices = [found[p].sets if p in found else self._known[p] for p in premises]
                unknown = [place for place, premise in enumerate(premises) if premise in found]
                for place in unknown:
                    others = choices[:place] + choices[place + 1 :]
                    users[premises[place]].append((fact, base, others))
                if not unknown:
                    offer(fact, base, choices)
        while heap and (most or self._steps >= 0):
            _, _, fact, reason = heappop(heap)
            if len(found[fact].sets) != most and not found[fact].covers(reason):
                found[fact].add(reason)
                for user, base, others in users.get(fact, ()):
                    if all(others):
                        offer(user, base | reason, others)
        return found


#: Steps that all clashes share, for each path that the path limit allows.
_WORK_PER_PATH = 2000
#: Steps charged for each triple of a shape that is met for the first time.
_NEW_PATTERN = 100
#: And of one that is met again.
_KNOWN_PATTERN = 3
#: With so little of the shared work left, only entities with no justification yet get one, until
#: it is overdrawn by so much.
_LITTLE = 0.02
_OVERDRAFT = 0.5
#: New shapes that a clash with no steps left may try for its first justification.
_TRIES = 3

_Group = tuple[AntiPattern, Phrase, tuple[Phrase, ...], tuple[Triple, ...]]


class Explainer:
    """Groups justifications, and adds them to a counter at `finish`."""

    def __init__(self, counter: SupportCounter) -> None:
        #: Whether some justifications were not listed.
        self.cut_short = False
        #: The evidence that was in no derivation of a clash, as far as these were followed.
        self.bystanders: set[Triple] = set()
        self._counter = counter
        self._groups: dict[_Group, tuple[Violation, list[Block]]] = {}
        self._met: set[AbstractTriples] = set()
        self._explained = set(counter.entities)
        self._kinds: dict[Reason, str | None] = {}

    def add_ill_typed(self, triples: Iterable[Triple]) -> None:
        for triple in sorted(triples):
            match = match_of([triple])
            assert match
            words = Phrase(
                "a literal of {0} must spell one of its values", (datatype_of(triple[2]),)
            )
            self._group(match, Violation(r.DATATYPE, words, ()), [triple], [])
            self._counter.entities.update(match.sites)
            self._counter.evidence.add(triple)

    def add_clashes(self, saturation: Saturation, prover: Prover) -> None:
        """Explain every clash of a model."""
        model = saturation.model
        found = list(clashes(model))
        nodes = set(map(model.node, self._counter.entities)).intersection(model.merged())
        if not (found or nodes):
            return
        progress.info("explaining %s clashes", f"{len(found):,}")
        derivations = Derivations(saturation, prover)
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
        self._counter.entities.update(name for name in names if not is_literal(name))
        around = derivations.index.around(names)
        self.bystanders = around - sets.met - self._counter.evidence
        self._counter.evidence |= around
        self.cut_short = sets.cut_short or derivations.cut_short

    def finish(self) -> None:
        for (pattern, _, route, axioms), (violation, blocks) in self._groups.items():
            self._counter.add(pattern, violation, Cases(route, blocks), axioms)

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
                abstract = AbstractTriples(reason)
                if abstract not in self._met:
                    left_over = sets.spend(len(reason) * (_NEW_PATTERN + len(reason)))
                    if not left_over and (explained or next(tries) > _TRIES):
                        return
                    self._met.add(abstract)
                match = abstract.match()
                self._kinds[reason] = match.pattern.kind if match else None
                if match and match.pattern.kind in derivations.model.plan.kinds:
                    self._keep(match, violation, sorted(reason))
            if kind := self._kinds[reason]:
                explained = True
                yield kind

    def _keep(self, match: Match, violation: Violation, triples: list[Triple]) -> None:
        parts: tuple[list[Triple], list[Triple]] = ([], [])
        for triple, sorts in zip(triples, position_sorts(triples), strict=True):
            parts[sorts[0] is Sort.INDIVIDUAL].append(triple)
        axioms, assertions = parts
        self._group(match, _blamed(violation, match.pattern.kind, axioms), assertions, axioms)

    def _group(
        self, match: Match, violation: Violation, assertions: list[Triple], axioms: list[Triple]
    ) -> None:
        route = {
            Phrase("typed {0}", (o,)) if p == v.TYPE else Phrase("with {0}", (p,))
            for _, p, o in assertions
        }
        key = match.pattern, violation.rule, tuple(sorted(route)), tuple(axioms)
        _, blocks = self._groups.setdefault(key, (violation, []))
        blocks.append(Block(match.sites, tuple([triple] for triple in assertions)))
        self._counter.evidence.update(assertions)
        self._explained.update(match.sites)


def _reasons(
    clash: Clash, derivations: Derivations, sets: MinimalSets[Fact]
) -> list[tuple[Reason, Violation]]:
    """Sets of triples that give a clash, the smallest first, with each minimal one among them."""
    found: dict[Reason, Violation] = {}
    for violation, (triples, facts) in clash.ways(derivations):
        for reason in sets.of(triples, facts):
            found.setdefault(reason, violation)
            sets.spend(len(reason) * _KNOWN_PATTERN)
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
