"""Which roles clash, decided without listing the ways in which they do."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from kgfed.graphs import reachable
from kgfed.ontology.axioms import Phrase, Violation
from kgfed.ontology.roles import EVERYTHING, NOTHING, RoleGraph, Step
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Role

KIND = "disjoint-classes"


class Proof(NamedTuple):
    """Axioms that make some roles clash. A `plain` proof is known to need every one of them."""

    axioms: tuple[Triple, ...]
    violation: Violation
    plain: bool = False


class DisjointPair(NamedTuple):
    """Two classes that exclude each other, and the triples that say so."""

    left: Term
    right: Term
    axioms: tuple[Triple, ...]

    @property
    def violation(self) -> Violation:
        pair = tuple(sorted((self.left, self.right)))
        return Violation(KIND, Phrase("{0} and {1} are disjoint", pair), self.axioms)


def emptiness(role: Role, axioms: Iterable[Triple]) -> Violation:
    """The violation of an axiom that leads from a role straight to owl:Nothing."""
    if role == NOTHING:
        return Violation(KIND, Phrase("{0} can have no instance", (v.NOTHING,)), ())
    text = "{0} can have no instance" if role.kind == "type" else "{0} can never be used"
    return Violation(KIND, Phrase(text, (role.term,)), tuple(axioms))


class Closure:
    """The roles that imply each *end*: a disjoint class, owl:Nothing, or a watched class."""

    def __init__(self, schema: RoleGraph) -> None:
        self.schema = schema
        #: For each end, the roles that reach it, each with the first step of a short way there.
        self.below: dict[Term, dict[Role, Step | None]] = {}
        self.ends: dict[Role, set[Term]] = defaultdict(set)
        self.witnesses: dict[int, Violation] = {}  # by the id of a step that `needs` a value
        self._places: dict[Term, list[tuple[int, int]]] = defaultdict(list)
        self._into: dict[Role, list[tuple[Role, Step]]] = defaultdict(list)
        self._clashes: dict[frozenset[Term], bool] = {}
        self._pairs: dict[frozenset[Term], list[DisjointPair]] = {}
        for origin, steps in schema.steps.items():
            for step in steps:
                self._into[step.target].append((origin, step))
        for number, axiom in enumerate(schema.disjointness):
            for place, (member, _) in enumerate(axiom):
                if member != v.NOTHING:
                    self._places[member].append((number, place))
        for end in (*self._places, v.NOTHING):
            self.watch(end)
        self._close_existentials()

    def watch(self, cls: Term) -> Collection[Role]:
        """Make a class an end. Returns the roles that imply it."""
        if cls not in self.below:
            self.below[cls] = {}
            self._spread(cls, Role("type", cls), None)
        return self.below[cls].keys()

    def subproperties(self, prop: Role) -> set[Role]:
        """A property in one direction, and those whose links count for it."""
        into = self._into
        return reachable([prop], lambda p: (q for q, _ in into.get(p, ()) if q.kind != "type"))

    def rivals(self, role: Role) -> set[Term]:
        """The classes that are disjoint with one that a role implies."""
        places = [at for end in self.ends_of(role) for at in self._places.get(end, ())]
        members = ((place, enumerate(self.schema.disjointness[number])) for number, place in places)
        return {cls for own, all_ in members for place, (cls, _) in all_ if place != own}

    def clash(self, roles: Iterable[Role]) -> bool:
        """Whether no node can have all these roles."""
        return self.clash_at(frozenset().union(*[self.ends.get(role, ()) for role in roles]))

    def clash_at(self, ends: frozenset[Term]) -> bool:
        """Whether no node can be in all these ends."""
        if EVERYTHING in self.ends:
            ends = ends.union(self.ends[EVERYTHING])
        if ends not in self._clashes:
            numbers = [number for end in ends for number, _ in self._places.get(end, ())]
            self._clashes[ends] = v.NOTHING in ends or len(set(numbers)) < len(numbers)
        return self._clashes[ends]

    def ends_of(self, role: Role) -> Collection[Term]:
        return self.ends.get(role, ())

    def disjoint_pairs(self, first: Role, second: Role) -> Iterator[DisjointPair]:
        """Each pair of exclusive classes of which the roles imply one each."""
        held: dict[int, list[int]] = defaultdict(list)
        for end in sorted(self.ends_of(second)):
            for number, place in self._places.get(end, ()):
                held[number].append(place)
        for end in sorted(self.ends_of(first)):
            for number, place in self._places.get(end, ()):
                for other in held.get(number, ()):
                    if place < other or (place > other and first != second):
                        yield self._pair(number, place, other)

    def pairs_among(self, ends: frozenset[Term]) -> list[DisjointPair]:
        """Each pair of exclusive classes among some ends."""
        if ends not in self._pairs:
            held: dict[int, list[int]] = defaultdict(list)
            for number, place in sorted(at for end in ends for at in self._places.get(end, ())):
                held[number].append(place)
            self._pairs[ends] = [
                self._pair(number, *pair)
                for number, places in held.items()
                for pair in combinations(places, 2)
            ]
        return self._pairs[ends]

    def _pair(self, number: int, left: int, right: int) -> DisjointPair:
        axiom = self.schema.disjointness[number]
        earlier, later = (axiom[at][1] for at in sorted((left, right)))
        axioms = tuple(dict.fromkeys((*earlier, *later)))
        return DisjointPair(axiom[left][0], axiom[right][0], axioms)

    def short_path(self, role: Role, end: Term) -> list[Step]:
        """The steps of a short way from a role to an end that it reaches."""
        steps = []
        while step := self.below[end][role]:
            steps.append(step)
            role = step.target
        return steps

    def short_proof(self, roles: Sequence[Role]) -> Proof:
        """A short proof that some roles clash, which they must. It may not be minimal."""
        starts = [*roles, EVERYTHING]
        proofs = []
        for index, first in enumerate(starts):
            if v.NOTHING in self.ends_of(first):
                steps = self.short_path(first, v.NOTHING)
                origin = steps[-2].target if len(steps) > 1 else first
                violation = self.witnesses.get(id(steps[-1])) if steps else None
                violation = violation or emptiness(origin, _axioms(steps[-1:]))
                proofs.append(Proof(_axioms(steps), violation))
            for second in starts[index:]:
                for disjoint in self.disjoint_pairs(first, second):
                    steps = self.short_path(first, disjoint.left)
                    steps += self.short_path(second, disjoint.right)
                    axioms = tuple(dict.fromkeys(_axioms(steps) + disjoint.axioms))
                    proofs.append(Proof(axioms, disjoint.violation))
        return min(proofs, key=lambda proof: len(proof.axioms))

    def _spread(self, end: Term, start: Role, step: Step | None) -> list[Role]:
        below = self.below[end]
        reached = []
        queue = deque([(start, step)])
        while queue:
            role, step = queue.popleft()
            if role not in below:
                below[role] = step
                self.ends[role].add(end)
                reached.append(role)
                queue.extend(self._into.get(role, ()))
        return reached

    def _close_existentials(self) -> None:
        """A restriction that needs an impossible value has no instance."""
        waiting = defaultdict(list)
        for existential in self.schema.existentials:
            for role in existential.value:
                waiting[role].append(existential)
        done = set()
        queue = deque(self.schema.existentials)
        while queue:
            existential = queue.popleft()
            if existential not in done and self.clash(existential.value):
                done.add(existential)
                proof = self.short_proof(existential.value)
                step = Step(NOTHING, existential.axioms + proof.axioms, existential)
                self.witnesses[id(step)] = proof.violation
                self.schema.steps[existential.owner].append(step)
                for role in self._spread(v.NOTHING, existential.owner, step):
                    queue.extend(waiting.get(role, ()))


def _axioms(steps: Iterable[Step]) -> tuple[Triple, ...]:
    return tuple(dict.fromkeys(triple for step in steps for triple in step.axioms))
