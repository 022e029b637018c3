"""The clashing individuals, with those that clash in the same way taken together."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kgfed.contradictions.support import Block, SupportCounter
from kgfed.ontology.axioms import LINKS, Violation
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

    __slots__ = ("_axioms", "lost", "sets", "violation")

    def __init__(self, violation: Violation, proofs: Sequence[tuple[Triple, ...]]) -> None:
        self.violation = violation
        #: Those that are left, and the axioms that the others have lost.
        self.sets = proofs
        self.lost: tuple[Triple, ...] = ()
        self._axioms: frozenset[Triple] | None = None

    @property
    def axioms(self) -> frozenset[Triple]:
        """The triples of the proofs that are left."""
        if self._axioms is None:
            self._axioms = frozenset().union(*self.sets)
        return self._axioms

    def ended_by(self, axioms: frozenset[Triple]) -> bool:
        return not any(map(axioms.isdisjoint, self.sets))

    def remove(self, axioms: frozenset[Triple]) -> None:
        self.lost += tuple(axioms & self.axioms)
        self.sets, self._axioms = list(filter(axioms.isdisjoint, self.sets)), None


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
    #: Those of the roles that are the individual's own, and not a neighbour's.
    own: tuple[Role, ...]
    #: For each individual, its assertions in that order.
    members: dict[Term, list[Triple]] = field(default_factory=dict)
    #: How many individuals each stands for, where a server counted more than were listed.
    scale: float = 1

    @property
    def size(self) -> int:
        return len(self.members)

    def open(self) -> list[Clash]:
        """The clashes that the axioms removed so far have not ended."""
        return [clash for clash in self.clashes if clash.proofs.sets]


def cases_of(counter: SupportCounter) -> list[Case]:
    """The cases of all that a counter holds. Axioms that clash by themselves are at owl:Thing."""
    individual = counter.individual
    held: dict[Term, list[tuple[Block, Proofs]]] = defaultdict(list)
    for violation, cases, sets in counter.justifications():
        proofs = Proofs(violation, sets)
        for block in cases.blocks:
            if all(block.choices) and (not block.excluded or block.size):
                names = block.entities or (v.THING,)
                for name in {individual.get(n, n) for n in names} if individual else names:
                    held[name].append((block, proofs))
    found: dict[object, Case] = {}
    for name in sorted(held):
        numbers: dict[Triple, int] = {}
        sides: dict[int, Side] = {}
        clashes = []
        sites = {name}
        for block, proofs in held[name]:
            sites.update(block.entities)
            own = []
            for choice in block.choices:
                if (side := sides.get(id(choice))) is None:
                    side = tuple([numbers.setdefault(triple, len(numbers)) for triple in choice])
                    sides[id(choice)] = side
                own.append(side)
            clashes.append(Clash(tuple(own), proofs))
        roles = tuple([_role(triple, name, individual) for triple in numbers])
        nodes = zip(roles, map(node_of, roles, numbers), strict=True)
        mine = tuple([role for role, x in nodes if x in sites or individual.get(x) == name])
        if (case := found.get(shape := (roles, mine, *clashes))) is None:
            case = found[shape] = Case(roles, tuple(clashes), roles if mine == roles else mine)
        case.members[name] = list(numbers)
    return list(found.values())


def _role(triple: Triple, name: Term, individual: dict[Term, Term]) -> Role:
    s, p, o = triple
    if p == v.TYPE:
        return Role("type", o)
    inwards = individual.get(o, o) == name != individual.get(s, s)
    return Role("object" if inwards else "subject", p)


def node_of(role: Role, assertion: Triple) -> Term:
    """The name to which an assertion gives a role."""
    return assertion[2 if role.kind == "object" else 0]


def clashing_holders(cases: Sequence[Case]) -> dict[Role, set[Term]]:
    """For each role, the names that have it in some clash."""
    found: dict[Role, set[Term]] = defaultdict(set)
    for case in cases:
        for triples in case.members.values():
            for role, triple in zip(case.roles, triples, strict=True):
                found[role].add(node_of(role, triple))
    return found


def commonest(counts: Counter[Role], most: int) -> tuple[Role, ...]:
    """The roles that are counted most often, in an order that no tie can change."""
    return tuple(sorted(counts, key=lambda role: (-counts[role], role))[:most])
