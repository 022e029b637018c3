"""The clashing individuals, with those that clash in the same way taken together."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kgfed.contradictions.support import SupportCounter
from kgfed.ontology.axioms import LINKS, Violation, undirected
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank
from kgfed.sources import Role

LINK = Role("subject", v.SAME_AS)

#: The predicates that state an axiom even of a blank node. The others only describe one.
_STATING = {*LINKS, v.MEMBERS, v.DISTINCT_MEMBERS, v.ASSERTION_PROPERTY} - {v.COMPLEMENT}


def is_statement(axiom: Triple) -> bool:
    """Whether a triple states an axiom, and is not a part of a class expression or a list."""
    return axiom[1] in _STATING or not (is_blank(axiom[0]) or axiom[1] in (v.FIRST, v.REST))


class Proofs:
    """The sets of axioms that make some assertions clash. To end that, each must lose one."""

    def __init__(self, violation: Violation, proofs: Sequence[tuple[Triple, ...]]) -> None:
        self.violation = violation
        #: Those that are left, by the axioms that they state.
        self.sets = list(map(frozenset, proofs))
        self.axioms = frozenset(filter(is_statement, frozenset().union(*self.sets)))

    def ended_by(self, axioms: Collection[Triple]) -> bool:
        return not any(proof.isdisjoint(axioms) for proof in self.sets)

    def remove(self, axioms: Collection[Triple]) -> None:
        if not self.axioms.isdisjoint(axioms):
            self.sets = [proof for proof in self.sets if proof.isdisjoint(axioms)]
            self.axioms = self.axioms.intersection(frozenset().union(*self.sets))


#: The numbers of some assertions that say the same, so that all must go or none.
Side = tuple[int, ...]


class Clash(NamedTuple):
    """It ends with all assertions of one side, or with an axiom of each proof."""

    sides: tuple[Side, ...]
    proofs: Proofs


@dataclass(eq=False)
class Case:
    """Individuals whose assertions have the same roles and clash through the same axioms."""

    #: The role that each assertion gives.
    roles: tuple[Role, ...]
    clashes: tuple[Clash, ...]
    #: For each individual, its assertions in that order.
    members: dict[Term, list[Triple]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.members)

    def open(self) -> list[Clash]:
        """The clashes that the axioms removed so far have not ended."""
        return [clash for clash in self.clashes if clash.proofs.sets]

    def roles_in(self, clash: Clash) -> set[Role]:
        return {self.roles[side[0]] for side in clash.sides}


def cases_of(counter: SupportCounter) -> list[Case]:
    """The cases of all that a counter holds. Axioms that clash by themselves are at owl:Thing."""
    individual = counter.individual
    held: dict[Term, list[tuple[tuple[Sequence[Triple], ...], Proofs]]] = defaultdict(list)
    shared: dict[tuple[object, ...], Proofs] = {}
    for violation, cases, sets in counter.justifications():
        if (proofs := shared.get(key := (violation.rule, *sets))) is None:
            proofs = shared[key] = Proofs(violation, sets)
        for block in cases.blocks:
            if all(block.choices) and (not block.excluded or block.size):
                names = block.entities or (v.THING,)
                for name in {individual.get(n, n) for n in names} if individual else names:
                    held[name].append((block.choices, proofs))
    found: dict[object, Case] = {}
    for name in sorted(held):
        numbers: dict[Triple, int] = {}
        sides: dict[int, Side] = {}
        clashes = []
        for choices, proofs in held[name]:
            for choice in choices:
                if id(choice) not in sides:
                    own = (undirected(t) if t[1] == v.SAME_AS else t for t in choice)
                    sides[id(choice)] = tuple([numbers.setdefault(t, len(numbers)) for t in own])
            clashes.append((tuple([sides[id(choice)] for choice in choices]), proofs))
        roles = tuple([_role(triple, name, individual) for triple in numbers])
        if (case := found.get(shape := (roles, *clashes))) is None:
            case = found[shape] = Case(roles, tuple(map(Clash._make, dict.fromkeys(clashes))))
        case.members[name] = list(numbers)
    return list(found.values())


def _role(triple: Triple, name: Term, individual: dict[Term, Term]) -> Role:
    s, p, o = triple
    if p == v.TYPE:
        return Role("type", o)
    inwards = individual.get(o, o) == name != individual.get(s, s)
    return Role("object" if inwards else "subject", p)


def clashing_holders(cases: Sequence[Case]) -> dict[Role, set[Term]]:
    """For each role, the names that have it in some clash."""
    found: dict[Role, set[Term]] = defaultdict(set)
    for case in cases:
        for role, column in zip(case.roles, zip(*case.members.values(), strict=True), strict=True):
            end = 2 if role.kind == "object" else 0
            found[role].update([triple[end] for triple in column])
    return found


def commonest(counts: Counter[Role], most: int) -> tuple[Role, ...]:
    """The roles that are counted most often, in an order that no tie can change."""
    return tuple(sorted(counts, key=lambda role: (-counts[role], role))[:most])
