"""Whether a few triples are a minimal class clash, and of which anti-pattern.

A set of n triples has n + 1 *worlds*: the whole set, and the set less each triple. A fact carries
a bit for each world in which it holds, so one pass of reasoning answers for all of them.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import chain, count, product
from operator import itemgetter
from typing import NamedTuple

from kgfed.contradictions.disjointness.closure import KIND, Proof
from kgfed.ontology.roles import EVERYTHING, NOTHING, RoleGraph
from kgfed.patterns import AntiPattern, Condition, with_variables
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_literal, is_variable
from kgfed.sources import Role, roles_of


class ClashCheck(NamedTuple):
    """The nodes that clash (owl:Thing if the axioms alone do), and the places of the triples
    of which any one could go without ending the contradiction."""

    sites: frozenset[Term]
    spare: list[int]


def check_clash(triples: Sequence[Triple]) -> ClashCheck:
    """Reason over a few distinct triples."""
    worlds = _Worlds(triples)
    clashes = {v.THING: worlds.clashing({})}
    if not clashes[v.THING] >> len(triples):
        clashes |= {node: worlds.clashing(roles) for node, roles in worlds.nodes().items()}
    anywhere = 0
    for mask in clashes.values():
        anywhere |= mask
    return ClashCheck(
        frozenset(node for node, mask in clashes.items() if mask >> len(triples)),
        [place for place in range(len(triples)) if anywhere >> place & 1],
    )


class _Worlds:
    def __init__(self, triples: Sequence[Triple]) -> None:
        schema = RoleGraph(triples)
        self._all = (2 << len(triples)) - 1
        self._bits = {triple: 1 << place for place, triple in enumerate(triples)}
        self._steps = {
            origin: [(step.target, self._holding(step.axioms)) for step in steps]
            for origin, steps in schema.steps.items()
        }
        self._disjointness = [
            [(Role("type", member), self._holding(axioms)) for member, axioms in axiom]
            for axiom in schema.disjointness
        ]
        self._members = {role for axiom in self._disjointness for role, _ in axiom} | {NOTHING}
        empty = dict.fromkeys(schema.existentials, 0)
        changed = True
        while changed:
            changed = False
            for needs, known in empty.items():
                mask = self.clashing(dict.fromkeys(needs.value, self._holding(needs.axioms)))
                if mask := mask & self._holding(needs.axioms) & ~known:
                    empty[needs] |= mask
                    self._steps.setdefault(needs.owner, []).append((NOTHING, mask))
                    changed = True

    def nodes(self) -> dict[Term, dict[Role, int]]:
        """The roles that the triples give to each node, with their worlds."""
        held: dict[Term, dict[Role, int]] = defaultdict(lambda: defaultdict(int))
        named = {role.term for role in (*self._steps, *self._members)}
        for triple, bit in self._bits.items():
            if triple[1] in named or triple[1] == v.TYPE:
                for node, role in roles_of(triple):
                    held[node][role] |= self._all ^ bit
        return held

    def clashing(self, roles: dict[Role, int]) -> int:
        """The worlds in which a node with these roles is contradictory."""
        held = {**roles, EVERYTHING: self._all}
        stack = list(held)
        while stack:
            role = stack.pop()
            for target, mask in self._steps.get(role, ()):
                known = held.get(target, 0)
                if new := mask & held[role] & ~known:
                    held[target] = known | new
                    stack.append(target)
        found = held.get(NOTHING, 0)
        for axiom in self._disjointness:
            once = 0
            for member, mask in axiom:
                mask &= held.get(member, 0)
                found |= once & mask
                once |= mask
        return found

    def _holding(self, axioms: Iterable[Triple]) -> int:
        mask = self._all
        for triple in axioms:
            mask &= ~self._bits[triple]
        return mask


#: The variable for the node at which roles clash, and those for the far ends of its assertions.
SITE = "?site"
FAR_ENDS = ("?far1", "?far2")


class Match(NamedTuple):
    """An anti-pattern, and the nodes of a justification at which it clashes."""

    pattern: AntiPattern
    sites: frozenset[Term]


def assertion_for(role: Role, far: Term, node: Term = SITE) -> Triple:
    """A triple that gives a role to a node."""
    if role.kind == "type":
        return node, v.TYPE, role.term
    return (node, role.term, far) if role.kind == "subject" else (far, role.term, node)


def general_match(roles: Sequence[Role], axioms: Sequence[Triple], plain: bool) -> Match | None:
    """The shape of a clash whose far ends are all distinct. None if it is not minimal."""
    assertions = list(map(assertion_for, roles, FAR_ENDS))
    triples, _ = with_variables([*assertions, *axioms])
    return _general(tuple(triples), len(assertions), plain)


class Shapes:
    """Finds the shapes of many clashes. Few differ in more than the names of their terms."""

    def __init__(self) -> None:
        self._matches: dict[object, Match | None] = {}
        self._kept = cache(lambda term: term if _may_stay(term) else None)

    def general_match(self, roles: Sequence[Role], proof: Proof) -> Match | None:
        """The same as the function of this name."""
        triples = (*map(assertion_for, roles, FAR_ENDS), *proof.axioms)
        terms = [SITE, *chain.from_iterable(triples)]
        places = dict(zip(terms, count()))
        key = len(roles), proof.plain, itemgetter(*terms)(places), *map(self._kept, places)
        try:
            return self._matches[key]
        except KeyError:
            return self._matches.setdefault(key, general_match(roles, proof.axioms, proof.plain))


def _may_stay(term: Term) -> bool:
    """Whether `with_variables` may do more with a term than give it a variable."""
    return v.is_vocabulary(term) or is_variable(term) or is_literal(term)


def match_of(assertions: Sequence[Triple], axioms: Sequence[Triple]) -> Match | None:
    """The shape of any clash, be it a loop or two links between the same nodes.

    Far ends are left as open as the contradiction allows. None if it is not minimal.
    """
    named, nodes = anonymous(assertions)
    triples, _ = with_variables([*named, *axioms])
    match = shape_of(tuple(triples), len(named))
    return match and Match(match.pattern, frozenset(nodes[x] for x in match.sites if x in nodes))


def anonymous(assertions: Sequence[Triple]) -> tuple[tuple[Triple, ...], dict[Term, Term]]:
    """Distinct assertions with a variable for each node, and the node behind each variable."""
    names: dict[Term, Term] = {}

    def name(node: Term) -> Term:
        return names.setdefault(node, f"?node{len(names)}")

    named = [(name(s), p, o if p == v.TYPE else name(o)) for s, p, o in dict.fromkeys(assertions)]
    return tuple(named), {variable: node for node, variable in names.items()}


@lru_cache(maxsize=1 << 16)
def _general(triples: tuple[Triple, ...], assertions: int, plain: bool) -> Match | None:
    if plain:
        return Match(_pattern(triples, assertions), frozenset([SITE]))
    sites = _minimal_sites(triples)
    return Match(_pattern(triples, assertions), sites) if sites else None


@lru_cache(maxsize=1 << 14)
def shape_of(triples: tuple[Triple, ...], count: int) -> Match | None:
    """As `match_of`, for triples with variables, of which the first `count` are the assertions."""
    sites = _minimal_sites(triples)
    candidates = []
    for site in sites:
        for opened in product(*map(_openings, triples[:count], FAR_ENDS, [site] * count)):
            if check_clash(general := (*opened, *triples[count:])).sites:
                pattern = _pattern(general, count)
                loops = sum(s == o for s, _, o in opened)
                candidates.append((loops, pattern.id, pattern.bgp, pattern))
    return Match(min(candidates, key=lambda c: c[:3])[3], sites) if candidates else None


def _openings(triple: Triple, far: Term, site: Term) -> list[Triple]:
    s, p, o = triple
    if p == v.TYPE or is_literal(o):
        return [triple]
    opened = [(s, p, far)] * (s == site) + [(far, p, o)] * (o == site)
    return [*opened, triple] if s == o else opened


def _minimal_sites(triples: tuple[Triple, ...]) -> frozenset[Term]:
    sites, spare = check_clash(triples)
    return frozenset() if spare else sites


def _pattern(triples: tuple[Triple, ...], assertions: int) -> AntiPattern:
    terms = {term for triple in triples for term in triple if v.is_vocabulary(term)}
    if v.NOTHING in terms or not assertions:
        family = "empty-class"
    else:
        family = "circle" if assertions == 2 else "kite"
        if terms - {v.TYPE, v.SUBCLASS, v.DISJOINT}:
            family += "-with-links"
    values = {
        o: f"?value{at}" for at, (_, _, o) in enumerate(triples[:assertions]) if is_literal(o)
    }
    conditions = [Condition("literal", (variable,)) for variable in values.values()]
    general = [(s, p, values.get(o, o)) for s, p, o in triples]
    return AntiPattern.of(general, conditions, kind=KIND, family=family)
