"""Whether a few triples are a justification, and of which anti-pattern."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.contradictions.disjointness.literals import literal_match
from kgfed.contradictions.disjointness.patterns import check_clash
from kgfed.contradictions.owl_rl.clashes import Clash, clashes
from kgfed.contradictions.owl_rl.model import Model, Saturation
from kgfed.contradictions.owl_rl.plan import Plan, roles_in
from kgfed.ontology import rules as r
from kgfed.ontology.axioms import undirected
from kgfed.ontology.roles import RoleGraph
from kgfed.ontology.rules import read_rules
from kgfed.patterns import AntiPattern, Condition, Sort, with_variables
from kgfed.patterns.pattern import canonical_form
from kgfed.patterns.sorts import position_sorts
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import (
    DATATYPES,
    LITERAL,
    belongs,
    datatype_of,
    identity,
    is_ill_typed,
    value_of,
)
from kgfed.rdf.terms import Term, Triple, is_literal, is_variable

#: In a larger justification, terms that are shared by chance are not told apart.
_LARGEST_OPENED = 40
_EQUATING = {
    v.HAS_KEY: r.KEY,
    **dict.fromkeys(v.MAXIMA, r.CARDINALITY),
    v.INVERSE_FUNCTIONAL: r.INVERSE_FUNCTIONAL,
    v.FUNCTIONAL: r.FUNCTIONAL,
}


class Match(NamedTuple):
    """An anti-pattern, and the individuals of a justification at which it clashes."""

    pattern: AntiPattern
    sites: tuple[Term, ...]


def is_contradictory(triples: Collection[Triple]) -> bool:
    """Whether some triples break a rule that `analyse` knows. Variables count as individuals."""
    return any(is_ill_typed(o) for _, _, o in triples) or _reason(triples) is not None


def needs_rules(pattern: AntiPattern) -> bool:
    """Whether a pattern is the shape of justifications other than plain class clashes."""
    if pattern.conditions:
        return pattern.kind in (KIND, *r.KINDS)
    match = None if check_clash(pattern.triples).sites else match_of(pattern.triples)
    return match is not None and match.pattern == pattern


def support_among(pattern: AntiPattern, solutions: Iterable[Mapping[Term, Term]]) -> int:
    """How many justifications of a ruled pattern's shape there are among its solutions."""
    seen: dict[frozenset[Triple], bool] = {}
    for bound in solutions:
        triples = {
            undirected(triple): triple
            for s, p, o in pattern.triples
            for triple in [(bound.get(s, s), bound.get(p, p), bound.get(o, o))]
        }
        if (key := frozenset(triples)) not in seen:
            seen[key] = _pattern_among(list(triples.values())) == pattern
    return sum(seen.values())


def _pattern_among(triples: list[Triple]) -> AntiPattern | None:
    if match := match_of(triples):
        return match.pattern
    if not any(is_literal(o) for _, _, o in triples):
        return None
    sorts = dict(zip(triples, position_sorts(triples), strict=True))
    assertions = [triple for triple in triples if sorts[triple][0] is Sort.INDIVIDUAL]
    plain = literal_match(assertions, [triple for triple in triples if triple not in assertions])
    return plain and plain.pattern


def match_of(justification: Iterable[Triple]) -> Match | None:
    """None for triples that are not contradictory, not minimal, or a plain class clash."""
    triples = list(justification)
    if len(triples) == 1 and is_ill_typed(triples[0][2]):
        s, p, o = triples[0]
        return Match(_ill_typed(p if v.is_vocabulary(p) else "?p", datatype_of(o)), (s,))
    return AbstractTriples(triples).match()


@lru_cache
def _ill_typed(predicate: Term, datatype: Term) -> AntiPattern:
    condition = Condition("ill-typed", ("?o", datatype))
    return AntiPattern.of(
        [("?s", predicate, "?o")], [condition], kind=r.DATATYPE, family="ill-typed"
    )


class AbstractTriples:
    """Triples with variables for all but literals. Equal if the literals behave alike.

    A term has a variable for each of its sorts, or with `puns` one for all.
    """

    def __init__(self, justification: Iterable[Triple], puns: bool = False) -> None:
        self._given = sorted(justification, key=lambda triple: (triple[1], triple))
        triples, self._terms = with_variables(self._given)
        first = {term: variable for variable, term in reversed(self._terms.items())}
        self._has_puns = not puns and len(first) < len(self._terms)
        if puns:
            triples = _renamed(triples, {x: first[term] for x, term in self._terms.items()})
        literals = {
            x: t for x, t in self._terms.items() if is_literal(t) and x[1] == Sort.INDIVIDUAL
        }
        self.triples = _renamed(triples, literals) if literals else triples
        datatypes = [term for triple in triples for term in triple[::2] if term in DATATYPES]
        keys = list(map(identity, literals.values()))
        behaviour = (
            (x, keys.index(key), value_of(t) is None, *(belongs(t, d) for d in datatypes))
            for (x, t), key in zip(literals.items(), keys, strict=True)
        )
        self._key = (*triples, *behaviour)

    def match(self) -> Match | None:
        match = _match(self)
        if match is None:
            return AbstractTriples(self._given, puns=True).match() if self._has_puns else None
        return Match(match.pattern, tuple(sorted(self._terms.get(x, x) for x in match.sites)))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AbstractTriples) and self._key == other._key


@lru_cache(maxsize=1 << 14)
def _match(abstract: AbstractTriples) -> Match | None:
    triples = abstract.triples
    if check_clash(triples).sites or (found := _reason(triples)) is None:
        return None
    if any(_reason([*triples[:at], *triples[at + 1 :]]) for at in _worth_trying(triples)):
        return None
    model, broken = found
    sites = {x for clash in broken for node in clash.nodes for x in model.names(node)}
    return Match(_pattern(_opened(triples)), tuple(x for x in sites if not is_literal(x)))


def _reason(triples: Collection[Triple]) -> tuple[Model, list[Clash]] | None:
    """What follows from some triples, and its clashes. None if there is no contradiction."""
    closure, rules = Closure(RoleGraph(triples)), read_rules(triples)
    roles = roles_in(closure, rules, (o for _, _, o in triples if o in DATATYPES))
    model = Model(Plan(closure, rules, roles, (KIND, *r.KINDS)))
    Saturation(model).add(triples)
    broken = list(clashes(model))
    return (model, broken) if broken or closure.clash(()) else None


def _worth_trying(triples: Sequence[Triple]) -> Iterator[int]:
    """The places of triples to leave out. Of a long run of one predicate, a few stand for all."""
    uses = Counter(term for triple in triples for term in triple)
    alike = Counter((term, p) for s, p, o in triples for term in (s, o))
    for place, (s, p, o) in enumerate(triples):
        inner = all(uses[term] == alike[term, p] == 2 for term in (s, o))
        if len(triples) <= _LARGEST_OPENED or not inner:
            yield place


def _opened(triples: Sequence[Triple]) -> list[Triple]:
    """Give a variable of its own to each use of a term that the contradiction does not tie."""
    if len(triples) > _LARGEST_OPENED:
        return list(triples)
    variables = _variables_for_literals(triples)
    _, rank = canonical_form(_renamed(triples, variables), ())
    opened = sorted(triples, key=lambda t: sorted(rank.get(variables.get(x, x), -1) for x in t))
    for place, sorts in enumerate(position_sorts(opened)):
        for end in (2, 0):
            s, p, o = triple = opened[place]
            shared = sum(t[::2].count(triple[end]) for t in opened) > 1
            if sorts[end] is Sort.INDIVIDUAL and (shared or is_literal(triple[end])):
                fresh = f"?open{place}_{end}"
                opened[place] = (s, p, fresh) if end else (fresh, p, o)
                if _reason(opened) is None:
                    opened[place] = triple
    return opened


def _variables_for_literals(triples: Sequence[Triple]) -> dict[Term, Term]:
    literals = dict.fromkeys(
        term
        for triple, sorts in zip(triples, position_sorts(triples), strict=True)
        for term, sort in zip(triple, sorts, strict=True)
        if sort is Sort.INDIVIDUAL and is_literal(term)
    )
    return {literal: f"?value{number}" for number, literal in enumerate(literals)}


def _pattern(triples: list[Triple]) -> AntiPattern:
    found = _reason(triples)
    assert found
    clash = min(found[1], key=lambda clash: (clash.kind, len(clash.conditions)))
    variables = _variables_for_literals(triples)
    fillers = [o for _, p, o in triples if p in (v.SOME_VALUES, v.ON_DATA_RANGE, v.ON_CLASS)]
    conditions = [
        *clash.conditions,
        *(Condition("same-value", pair) for pair in combinations(variables, 2)),
        *(Condition("inside", (x, d)) for x in variables for d in fillers if d != LITERAL),
    ]
    general = [
        Condition(test, tuple(variables.get(x, x) for x in arguments))
        for test, arguments in conditions
        if Condition(test, arguments).holds({})
    ]
    sorts = position_sorts(triples)
    triples = [
        triple if at[2] is Sort.NUMBER else _renamed([triple], variables)[0]
        for triple, at in zip(triples, sorts, strict=True)
    ]
    kind, family = _kind_and_family(clash, triples)
    return AntiPattern.of(triples, general, kind=kind, family=family)


def _kind_and_family(clash: Clash, triples: list[Triple]) -> tuple[str, str]:
    terms = {term for triple in triples for term in triple if not is_variable(term)}
    equating = [kind for term, kind in _EQUATING.items() if term in terms]
    if clash.kind == KIND:
        return KIND, "merged-classes" if equating or v.SAME_AS in terms else "derived-classes"
    if clash.kind == r.DATATYPE:
        return clash.kind, "out-of-range"
    kind = equating[0] if clash.kind == r.DIFFERENT and equating else clash.kind
    return kind, kind


def _renamed(triples: Iterable[Triple], names: Mapping[Term, Term]) -> list[Triple]:
    return [(names.get(s, s), names.get(p, p), names.get(o, o)) for s, p, o in triples]
