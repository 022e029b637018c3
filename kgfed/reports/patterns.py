"""An anti-pattern in a few words, and as a picture."""

from collections import Counter
from collections.abc import Iterable, Sequence

from kgfed.contradictions.disjointness.closure import KIND
from kgfed.ontology import rules as r
from kgfed.ontology.axioms import LISTS, RdfLists
from kgfed.ontology.roles import RoleGraph
from kgfed.patterns import AntiPattern, Sort
from kgfed.patterns.meaning import UNSATISFIABLE, short
from kgfed.patterns.sorts import position_sorts
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_literal, is_variable, literal_parts
from kgfed.reports.document import Drawing
from kgfed.reports.manchester import KEYWORDS
from kgfed.reports.words import number
from kgfed.sources import Role, roles_of

_TWO_CLASSES = "an individual in two disjoint classes"
_EXCLUSIONS = (v.DISJOINT, v.COMPLEMENT, v.PROPERTY_DISJOINT, v.DIFFERENT_FROM)
_DISJOINTNESS = (v.DISJOINT, v.ALL_DISJOINT_CLASSES)
_DIFFERENCE = (v.DIFFERENT_FROM, v.ALL_DIFFERENT)
#: By family or else by kind: what it is, and the terms that those words account for.
_HEADS: dict[str, tuple[str, Sequence[Term]]] = {
    "merged-classes": ("two names of one individual, in two disjoint classes", _DISJOINTNESS),
    "empty-class": ("an individual in a class that can have no instance", ()),
    "ill-typed": ("a literal that spells no value of its datatype", ()),
    KIND: (_TWO_CLASSES, _DISJOINTNESS),
    UNSATISFIABLE: ("a class that can have no instance", ()),
    r.DATATYPE: ("a value outside the datatype that it must be in", ()),
    r.DIFFERENT: ("two things that are both the same and different", _DIFFERENCE),
    r.FUNCTIONAL: ("two different values of a functional property", (v.FUNCTIONAL, *_DIFFERENCE)),
    r.INVERSE_FUNCTIONAL: (
        "two different things that share a value of an inverse functional property",
        (v.INVERSE_FUNCTIONAL, *_DIFFERENCE),
    ),
    r.KEY: ("two different things with the same key", (v.HAS_KEY, *_DIFFERENCE)),
    r.CARDINALITY: ("more values than a cardinality allows", (*v.MAXIMA, *_DIFFERENCE)),
    r.IRREFLEXIVE: ("a thing linked to itself by an irreflexive property", (v.IRREFLEXIVE,)),
    r.ASYMMETRIC: ("two things linked both ways by an asymmetric property", (v.ASYMMETRIC,)),
    r.DISJOINT_PROPERTIES: (
        "two things linked by two disjoint properties",
        (v.PROPERTY_DISJOINT, v.ALL_DISJOINT_PROPERTIES),
    ),
    r.NEGATIVE: ("a link that a negative assertion denies", (v.ASSERTION_PROPERTY,)),
    "owl-dl": ("an individual that cannot meet its axioms", ()),
}
_NOUNS = {
    term: noun
    for noun, terms in {
        "subclass step": [v.SUBCLASS],
        "domain": [v.DOMAIN],
        "range": [v.RANGE],
        "subproperty step": [v.SUBPROPERTY],
        "class equivalence": [v.EQUIVALENT_CLASS],
        "property equivalence": [v.EQUIVALENT_PROPERTY],
        "inverse": [v.INVERSE],
        "sameAs link": [v.SAME_AS],
        "stated difference": _DIFFERENCE,
        "disjointness axiom": [*_DISJOINTNESS, v.PROPERTY_DISJOINT, v.ALL_DISJOINT_PROPERTIES],
        "complement": [v.COMPLEMENT, v.DATA_COMPLEMENT],
        "union": [v.UNION, v.DISJOINT_UNION],
        "intersection": [v.INTERSECTION],
        "enumeration": [v.ONE_OF],
        "existential restriction": [v.SOME_VALUES],
        "universal restriction": [v.ALL_VALUES],
        "value restriction": [v.HAS_VALUE, v.HAS_SELF],
        "cardinality restriction": [*v.MAXIMA, v.MIN_CARDINALITY, v.MIN_QUALIFIED_CARDINALITY],
        "datatype restriction": [v.WITH_RESTRICTIONS],
        "property chain": [v.CHAIN],
        "key": [v.HAS_KEY],
        "negative assertion": [v.ASSERTION_PROPERTY],
        "functional property": [v.FUNCTIONAL],
        "inverse functional property": [v.INVERSE_FUNCTIONAL],
        "transitive property": [v.TRANSITIVE],
        "symmetric property": [v.SYMMETRIC_PROPERTY],
        "asymmetric property": [v.ASYMMETRIC],
        "irreflexive property": [v.IRREFLEXIVE],
        "reflexive property": [v.OWL + "ReflexiveProperty"],
    }.items()
    for term in terms
}


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def describe(pattern: AntiPattern) -> str:
    """What an anti-pattern is, such as "two different values of a functional property"."""
    sorts = position_sorts(pattern.triples)
    facts = [t for t, at in zip(pattern.triples, sorts, strict=True) if at[0] is Sort.INDIVIDUAL]
    head, said = _HEADS.get(pattern.family) or _HEADS.get(pattern.kind) or ("", ())
    if not head:
        head = f"a shape of {number(pattern.size, 'triple')}"
    elif not facts and pattern.kind != UNSATISFIABLE:
        head, said = "axioms that contradict each other", ()
    elif pattern.family.startswith(("circle", "kite")) and (paths := _paths(pattern, facts)):
        head, said = paths, (*_DISJOINTNESS, v.SUBCLASS, v.DOMAIN, v.RANGE)
    marks = (o if p == v.TYPE else p for _, p, o in pattern.triples)
    nouns = Counter(_NOUNS[mark] for mark in marks if mark in _NOUNS and mark not in said)
    return (
        f"{head}, through {_listed(_counted(*pair) for pair in nouns.items())}" if nouns else head
    )


def _paths(pattern: AntiPattern, facts: Sequence[Triple]) -> str | None:
    """How far an individual is below two disjoint classes. Its assertion is the first step."""
    schema = RoleGraph(pattern.triples)
    ends = {Role("type", cls) for axiom in schema.disjointness for cls, _ in axiom}
    found: dict[Role, tuple[int, str]] = {}
    level = {role: "type" for fact in facts for _, role in roles_of(fact)}
    seen, steps = set(level), 1
    while level:
        found = {role: (steps, way) for role, way in level.items() if role in ends} | found
        level = {
            step.target: next((_NOUNS[p] for _, p, _ in step.axioms if p in _ENDS), way)
            for role, way in level.items()
            for step in schema.steps.get(role, ())
            if step.target not in seen
        }
        seen.update(level)
        steps += 1
    if len(found) != 2 or len(facts) > 2:
        return None
    (near, first), (far, second) = sorted(found.values())
    if far == 1:
        return "an individual typed with two disjoint classes"
    depth = f"{near} steps below each" if near == far else f"{near} and {far} steps below them"
    if len(facts) == 1:
        return f"{_TWO_CLASSES}, {depth}, by one {'type' if facts[0][1] == v.TYPE else 'link'}"
    ways = _listed(_counted(*pair) for pair in Counter([first, second]).items())
    return f"{_TWO_CLASSES}, {depth}" + f", by {ways}" * ((first, second) != ("type", "type"))


_ENDS = (v.DOMAIN, v.RANGE)


def _counted(noun: str, count: int) -> str:
    if count > 1:
        return number(count, noun, noun[:-1] + "ies" if noun.endswith("ty") else None)
    return f"an {noun}" if noun[0] in "aeio" else f"a {noun}"


def _listed(texts: Iterable[str]) -> str:
    *most, last = texts
    return f"{', '.join(most)} and {last}" if most else last


_SORTS = {Sort.INDIVIDUAL: "thing", Sort.CLASS: "class", Sort.PROPERTY: "property"}


def drawing(pattern: AntiPattern) -> Drawing:
    """The pattern as a graph, with the edges that exclude something marked.

    `?c2` is drawn as "class 2", and a list as an edge to each of its items.
    """
    lists = RdfLists(pattern.triples)
    listed = {t: lists.items(t) for t in pattern.triples if t[1] in LISTS}
    cells = {triple for items in listed.values() for item in items for triple in item}
    triples = [triple for triple in pattern.triples if triple not in cells]
    triples += [(s, p, item.term) for (s, p, _), items in listed.items() for item in items]

    def name(term: Term) -> str:
        if is_variable(term):
            return f"{_SORTS.get(pattern.sorts[term], 'axiom')} {term[2:]}"
        return literal_parts(term).text if is_literal(term) else short(term).removeprefix("owl:")

    edges = {(name(s), KEYWORDS.get(p) or name(p), name(o)): p for s, p, o in triples}
    return Drawing(list(edges), [edge for edge, p in edges.items() if p in _EXCLUSIONS])
