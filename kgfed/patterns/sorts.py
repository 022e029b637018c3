"""Whether a term in a triple stands for an individual, a class, a property or a piece of syntax."""

from collections import defaultdict
from collections.abc import Sequence
from enum import StrEnum

from kgfed.graphs import components
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple


class Sort(StrEnum):
    """What a variable ranges over. The value is the letter that starts its name."""

    INDIVIDUAL = "x"  # literals too
    CLASS = "c"
    PROPERTY = "p"
    NODE = "n"  # a list cell, or the node of an n-ary axiom
    NUMBER = "k"  # a cardinality, which stays as it is


_X, _C, _P, _N, _K = Sort
_ENDS = {
    v.PLACEHOLDERS[name]: ends
    for ends, names in {
        (_C, _C): """subClassOf equivalentClass disjointWith complementOf someValuesFrom
            allValuesFrom onClass onDataRange""",
        (_P, _P): "subPropertyOf equivalentProperty inverseOf propertyDisjointWith",
        (_P, _C): "domain range",
        (_C, _P): "onProperty",
        (_C, _X): "hasValue",
        (_C, _N): "disjointUnionOf unionOf intersectionOf oneOf hasKey",
        (_P, _N): "propertyChainAxiom",
        (_N, _N): "members distinctMembers rest",
        (_N, _P): "assertionProperty",
        (_N, _X): "sourceIndividual targetIndividual targetValue",
        (_C, _K): """hasSelf cardinality minCardinality maxCardinality qualifiedCardinality
            minQualifiedCardinality maxQualifiedCardinality""",
    }.items()
    for name in names.split()
}
_ENDS |= {v.ON_DATATYPE: (_C, _C), v.DATA_COMPLEMENT: (_C, _C)}
_ENDS |= {v.WITH_RESTRICTIONS: (_C, _N)} | dict.fromkeys(v.FACETS, (_N, _X))
#: The sort of a list's items, by the predicate that holds the list or the type of its holder.
_ITEMS = {
    v.PLACEHOLDERS[name]: sort
    for sort, names in {
        _C: "disjointUnionOf unionOf intersectionOf AllDisjointClasses",
        _P: "hasKey propertyChainAxiom AllDisjointProperties",
        _X: "oneOf distinctMembers AllDifferent NegativePropertyAssertion",
    }.items()
    for name in names.split()
}
_ITEMS[v.WITH_RESTRICTIONS] = _N
_CLASS_TYPES = {v.OWL + "Class", v.RESTRICTION, v.RDFS + "Class", v.RDFS + "Datatype"}


def position_sorts(triples: Sequence[Triple]) -> list[tuple[Sort, Sort, Sort]]:
    """The sort of each position of each triple."""
    items = _item_sorts(triples)
    sorts = []
    for s, p, o in triples:
        if p == v.TYPE:
            ends = (_instance_sort(o), _C)
        elif p == v.FIRST:
            ends = (_N, items.get(s, _X))
        else:
            ends = _ENDS.get(p, (_X, _X))
        sorts.append((ends[0], _P, ends[1]))
    if any(p == v.SAME_AS for _, p, _ in triples):
        _sort_equalities(triples, sorts)
    return sorts


def _sort_equalities(triples: Sequence[Triple], sorts: list[tuple[Sort, Sort, Sort]]) -> None:
    """owl:sameAs links classes or properties if it reaches one, and no individual, in place."""
    known = defaultdict(set)
    for triple, own in zip(triples, sorts, strict=True):
        for term, sort in zip(triple, own, strict=True) if triple[1] != v.SAME_AS else ():
            known[term].add(sort)
    links = {place: triple[::2] for place, triple in enumerate(triples) if triple[1] == v.SAME_AS}
    linked: dict[Term, tuple[Sort, Sort, Sort]] = {}
    for names in components(links.values()):
        met = set().union(*map(known.__getitem__, names))
        if _X not in met and (met := met & {_C, _P}):
            linked |= dict.fromkeys(names, (min(met), _P, min(met)))
    for place, (name, _) in links.items():
        sorts[place] = linked.get(name, sorts[place])


def _instance_sort(cls: Term) -> Sort:
    if cls in _ITEMS:
        return _N
    if cls in _CLASS_TYPES:
        return _C
    return _P if v.is_vocabulary(cls) and cls.endswith("Property") else _X


def _item_sorts(triples: Sequence[Triple]) -> dict[Term, Sort]:
    holders = {s: _ITEMS[o] for s, p, o in triples if p == v.TYPE and o in _ITEMS}
    following = {s: o for s, p, o in triples if p == v.REST}
    items: dict[Term, Sort] = {}
    for s, p, o in triples:
        sort = holders.get(s) if p == v.MEMBERS else _ITEMS.get(p)
        cell: Term | None = o
        while sort and cell is not None and cell not in items:
            items[cell] = sort
            cell = following.get(cell)
    return items
