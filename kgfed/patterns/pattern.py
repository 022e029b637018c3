"""An anti-pattern: a justification with variables for its terms, in canonical form by nauty.

Stored ids are hashes of the text made here. The encoding and the text must never change.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pynauty

from kgfed.patterns.conditions import TESTS, Condition
from kgfed.patterns.sorts import Sort, position_sorts
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, as_integer, is_variable, literal, n3
from kgfed.rdf.vocabulary import SYMMETRIC_PREDICATES

ID_LENGTH = 12


class _Atom(NamedTuple):
    """A triple or a condition. The order of a symmetric atom's terms means nothing."""

    label: str
    terms: tuple[Term, ...]
    symmetric: bool


def canonical_form(
    triples: Sequence[Triple], conditions: Sequence[Condition]
) -> tuple[str, dict[Term, int]]:
    """A BGP's id, and the canonical rank of each of its variables."""
    atoms = _atoms(triples, conditions)
    graph, variables = _encode(atoms)
    order = [vertex for vertex in pynauty.canon_label(graph) if vertex < len(variables)]
    rank = {variables[vertex]: place for place, vertex in enumerate(order)}
    lines = []
    for label, terms, symmetric in atoms:
        names = [f"?v{rank[term]}" if term in rank else n3(term) for term in terms]
        lines.append(" ".join([label, *(sorted(names) if symmetric else names)]))
    text = "\n".join(sorted(lines))
    return hashlib.sha256(text.encode()).hexdigest()[:ID_LENGTH], rank


def mirrors(triples: Sequence[Triple], conditions: Sequence[Condition]) -> list[dict[Term, Term]]:
    """Renamings that map a BGP onto itself, and that generate all others."""
    graph, variables = _encode(_atoms(triples, conditions))
    return [
        {variable: variables[generator[at]] for at, variable in enumerate(variables)}
        for generator in pynauty.autgrp(graph)[0]
    ]


def automorphisms(triples: Sequence[Triple], conditions: Sequence[Condition]) -> int:
    """In how many ways a BGP maps onto itself, which is how often it matches one justification."""
    _, mantissa, exponent, _, _ = pynauty.autgrp(_encode(_atoms(triples, conditions))[0])
    return int(round(mantissa * 10**exponent))  # noqa: RUF046 - pynauty is untyped


def _atoms(triples: Iterable[Triple], conditions: Iterable[Condition]) -> list[_Atom]:
    atoms = [
        _Atom(n3(p), (s, o), True) if p in SYMMETRIC_PREDICATES else _Atom("T", (s, p, o), False)
        for s, p, o in triples
    ]
    atoms += [_Atom(test, terms, TESTS[test].symmetric) for test, terms in conditions]
    return list(
        dict.fromkeys(a._replace(terms=tuple(sorted(a.terms))) if a.symmetric else a for a in atoms)
    )


def _encode(atoms: Sequence[_Atom]) -> tuple[Any, list[Term]]:
    """A coloured graph: a vertex for each variable and each atom, with constants in the colours.

    An atom touches its first variable directly, and the others through a vertex that is coloured
    by position. A symmetric atom touches all of them directly.
    """
    variables = list(dict.fromkeys(t for atom in atoms for t in atom.terms if is_variable(t)))
    index = {variable: number for number, variable in enumerate(variables)}
    colours: list[tuple[str, ...]] = [("0",)] * len(variables)
    edges: dict[int, list[int]] = {}
    for label, terms, symmetric in atoms:
        shape = ["?" if term in index else term for term in terms]
        hub = len(colours)
        colours.append(("1", label, *(sorted(shape) if symmetric else shape)))
        edges[hub] = []
        for place, vertex in enumerate(index[term] for term in terms if term in index):
            if symmetric or place == 0:
                edges[hub].append(vertex)
            else:
                edges[len(colours)] = [hub, vertex]
                colours.append(("2", str(place)))
    cells = defaultdict(set)
    for vertex, colour in enumerate(colours):
        cells[colour].add(vertex)
    partition = [cells[colour] for colour in sorted(cells)]
    return pynauty.Graph(len(colours), adjacency_dict=edges, vertex_coloring=partition), variables


_PLACEHOLDER_OF = {iri: name for name, iri in v.PLACEHOLDERS.items()}
_CLOSING = {v.DISJOINT, v.COMPLEMENT, v.PROPERTY_DISJOINT, v.DIFFERENT_FROM}


@dataclass(frozen=True)
class AntiPattern:
    """A BGP with its conditions. Isomorphic ones are equal, and have the same `id`."""

    id: str
    triples: tuple[Triple, ...] = field(compare=False)
    conditions: tuple[Condition, ...] = field(compare=False)
    kind: str = field(compare=False)
    family: str = field(compare=False)

    @classmethod
    def of(
        cls,
        triples: Iterable[Triple],
        conditions: Iterable[Condition] = (),
        *,
        kind: str = "unknown",
        family: str = "other",
    ) -> "AntiPattern":
        """Identify a BGP, and put it in reading order, with variables named by their sort.

        Each triple keeps its direction.
        """
        triples, conditions = list(dict.fromkeys(triples)), list(dict.fromkeys(conditions))
        identity, rank = canonical_form(triples, conditions)
        ranks = [rank] + [{a: rank[b] for a, b in m.items()} for m in mirrors(triples, conditions)]
        return cls(identity, *min(_renamed(triples, conditions, r) for r in ranks), kind, family)

    @property
    def size(self) -> int:
        """The number of triple patterns."""
        return len(self.triples)

    @cached_property
    def bgp(self) -> str:
        """The pattern as SPARQL, with full IRIs."""
        return self.write(n3)

    @property
    def template(self) -> str:
        """The pattern as a catalogue holds it, with placeholders for the vocabulary."""
        return self.write(
            lambda term: (
                f"{{{{ {_PLACEHOLDER_OF[term]} }}}}" if term in _PLACEHOLDER_OF else n3(term)
            )
        )

    @cached_property
    def sorts(self) -> Mapping[Term, Sort]:
        """The variables, each with what it ranges over."""
        return _variable_sorts(self.triples)

    @property
    def symmetries(self) -> int:
        """How many solutions mirror each other for one justification."""
        return automorphisms(self.triples, self.conditions)

    def write(self, spell: Callable[[Term], str]) -> str:
        """The pattern, a line for each triple and condition, with terms spelt by `spell`."""
        lines = [" ".join([*map(spell, triple), "."]) for triple in self.triples]
        lines += [f"FILTER({condition.write(spell)})" for condition in self.conditions]
        return "\n".join(lines)


def with_variables(triples: Sequence[Triple]) -> tuple[list[Triple], dict[Term, Term]]:
    """Replace all but the vocabulary by variables. Also returns the term behind each variable.

    A term that is used both as a class and as an individual gets a variable for each. Variables
    that are there already stay.
    """
    variables: dict[tuple[Sort, Term], Term] = {}

    individual, numeric = Sort.INDIVIDUAL, Sort.NUMBER

    def replace(term: Term, sort: Sort) -> Term:
        if (sort, term) in variables:
            return variables[sort, term]
        if sort is numeric:
            number = as_integer(term)  # stores differ in the datatype that they give back
            return term if number is None else literal(str(number), v.XSD + "integer")
        if (sort is not individual and v.is_vocabulary(term)) or is_variable(term):
            return term
        return variables.setdefault((sort, term), "?" + sort + str(len(variables)))

    replaced = [
        (replace(s, sorts[0]), replace(p, sorts[1]), replace(o, sorts[2]))
        for (s, p, o), sorts in zip(triples, position_sorts(triples), strict=True)
    ]
    return replaced, {variable: term for (_, term), variable in variables.items()}


def _renamed(
    triples: Sequence[Triple], conditions: Sequence[Condition], rank: Mapping[Term, int]
) -> tuple[tuple[Triple, ...], tuple[Condition, ...]]:
    ordered = _reading_order(triples, rank)
    counts: Counter[Sort] = Counter()
    names = {}
    for variable, sort in _variable_sorts(ordered).items():
        counts[sort] += 1
        names[variable] = f"?{sort}{counts[sort]}"
    renamed = (Condition(t, tuple(names.get(a, a) for a in args)) for t, args in conditions)
    return (
        tuple((names.get(s, s), names.get(p, p), names.get(o, o)) for s, p, o in ordered),
        tuple(sorted(renamed)),
    )


def _variable_sorts(triples: Sequence[Triple]) -> dict[Term, Sort]:
    found: dict[Term, Sort] = {}
    for triple, sorts in zip(triples, position_sorts(triples), strict=True):
        for term, sort in zip(triple, sorts, strict=True):
            if is_variable(term) and found.get(term, Sort.INDIVIDUAL) is Sort.INDIVIDUAL:
                found[term] = sort
    return found


def _reading_order(triples: Sequence[Triple], rank: Mapping[Term, int]) -> list[Triple]:
    """Each assertion followed by the axioms that lead on from it; the violated axiom last."""

    def key(triple: Triple) -> list[tuple[int, str]]:
        s, p, o = ((rank[t], "") if t in rank else (-1, t) for t in triple)
        return [p, *(sorted([s, o]) if triple[1] in v.SYMMETRIC_PREDICATES else [s, o])]

    ranked = sorted(triples, key=key)
    sorts = dict(zip(ranked, position_sorts(ranked), strict=True))
    starts = [t for t in ranked if sorts[t][0] is Sort.INDIVIDUAL and t[1] not in _CLOSING]
    touching = defaultdict(list)
    for triple in ranked:
        if sorts[triple][0] is not Sort.INDIVIDUAL and triple[1] not in _CLOSING:
            for term in filter(is_variable, triple):
                touching[term].append(triple)
    ordered: dict[Triple, None] = {}
    stack = starts[::-1]
    while stack:
        triple = stack.pop()
        ordered[triple] = None
        for term in triple:
            stack += [other for other in touching.pop(term, ()) if other not in ordered]
    return list(dict.fromkeys([*ordered, *sorted(ranked, key=lambda t: t[1] in _CLOSING)]))
