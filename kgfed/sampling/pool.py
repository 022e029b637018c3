"""The triples that a sample is drawn from, in units, each with a chance that follows the seed."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from hashlib import md5

import numpy as np

from kgfed.profiling.stats.clustering import Array, node_mask, pieces
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.rdf.vocabulary import XSD
from kgfed.sources import Encoded
from kgfed.sources.memory.lexicon import Lexicon

#: Blank nodes are told apart by what lies within this many links of them.
_REACH = 32
_TYPED = f'"^^<{XSD}'


def mix(numbers: Array) -> Array:
    """Scramble 64-bit numbers, with the finaliser of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        numbers = (numbers ^ numbers >> np.uint64(shift)) * np.uint64(factor)
    numbers ^= numbers >> np.uint64(31)
    return numbers


def chance(hashes: Array, *salt: object) -> Array:
    """A number from 0 to 1 for each hash; other numbers for another salt."""
    draws: Array = mix(hashes ^ hash_texts([repr(salt)])) / 2.0**64
    return draws


def hash_terms(graph: Encoded) -> Array:
    """A hash for each term."""
    hashes = hash_texts([_spelling(term) if _TYPED in term else term for term in graph.terms])
    if graph.blank.any():
        _hash_blanks(graph, np.flatnonzero(graph.blank), hashes)
    return hashes


def relabelled(graph: Encoded, hashes: Array) -> Encoded:
    """The graph with its blank nodes numbered in the order of their hashes."""
    blanks = np.flatnonzero(graph.blank)
    if not len(blanks) or any(term.startswith("<<") and "_:" in term for term in graph.terms):
        return graph  # a triple term quotes labels as they are
    terms = list(graph.terms)
    for number, blank in enumerate(blanks[np.argsort(hashes[blanks])].tolist(), 1):
        terms[blank] = f"_:b{number}"
    return replace(graph, terms=Lexicon(terms))


def hash_rows(graph: Encoded, hashes: Array) -> Array:
    """A hash for each triple."""
    return mix(mix(mix(hashes[graph.s]) + hashes[graph.p]) + hashes[graph.o])


def hash_texts(texts: list[str]) -> Array:
    """A hash for each text."""
    encoded = (text.encode("utf-8", "surrogatepass") for text in texts)
    digests = b"".join([md5(text, usedforsecurity=False).digest() for text in encoded])
    return np.frombuffer(digests, "<u8")[::2].copy()


def _spelling(term: Term) -> str:
    """As much of a typed literal as every store gives back."""
    text, _, datatype = term[1:-1].rpartition(_TYPED)
    if not is_literal(term):
        return term
    try:
        value = float({"true": "1", "false": "0"}.get(text, text))
    except ValueError:
        return text.removesuffix("Z").removesuffix("+00:00")[:19]
    return f"{value:.6g}" if datatype in ("double", "float") else repr(value)


def _hash_blanks(graph: Encoded, blanks: Array, hashes: Array) -> None:
    """Hash each blank node by its surroundings (colour refinement), in place."""
    rows = np.flatnonzero(graph.blank[graph.s] | graph.blank[graph.o])
    s, p, o = graph.s[rows], graph.p[rows], graph.o[rows]
    hashes[blanks], colours = 0, 0
    for _ in range(_REACH):
        sums = np.zeros(len(hashes), np.uint64)
        np.add.at(sums, s, mix(mix(hashes[o]) + hashes[p]))
        np.add.at(sums, o, mix(mix(~hashes[s]) - hashes[p]))
        hashes[blanks] = mix(mix(hashes[blanks]) + sums[blanks])
        before, colours = colours, int(np.count_nonzero(np.diff(np.sort(hashes[blanks])))) + 1
        if colours == before:
            break
    # Twins are numbered. Those of one blank structure must all get the same number.
    inner = graph.blank[s] & graph.blank[o]
    structure = pieces(len(hashes), s[inner], o[inner])[blanks]
    ordered = blanks[np.lexsort((structure, hashes[blanks]))]
    twin = np.arange(len(ordered)) - np.searchsorted(hashes[ordered], hashes[ordered])
    hashes[ordered] = mix(hashes[ordered] + twin.astype(np.uint64))


#: A blank subject of one of these is a piece of RDF or OWL syntax, and no thing in the world.
SYNTAX = [
    *(v.FIRST, v.REST, *v.OF_EXPRESSIONS, *v.FACETS, XSD + "totalDigits", XSD + "fractionDigits"),
    *(v.SOURCE, v.ASSERTION_PROPERTY, v.TARGET, v.TARGET_VALUE),
    *(v.OWL + "annotated" + part for part in ("Source", "Property", "Target")),
]


class Pool:
    """A graph in units: a list or an OWL expression with what points to it, or else one triple.

    A unit has the number of one of its rows. Sets of units are masks with a place for each row.
    """

    def __init__(self, graph: Encoded, seed: int, *, relabel: bool = False) -> None:
        self._term_hashes = hash_terms(graph)
        self.graph = relabelled(graph, self._term_hashes) if relabel else graph
        self.seed = seed
        self.nodes = node_mask(graph)
        #: For each term, whether it is a list's cell or a blank node of OWL syntax.
        self.syntax = self._subjects(SYNTAX) & graph.blank | self._subjects([v.FIRST, v.REST])
        self.syntax[graph.encode([v.NIL])] = False
        #: For each row, its unit, and for each unit, its number of triples.
        self.unit = self._units()
        self.sizes = np.bincount(self.unit, minlength=len(graph))
        #: The rows that join two nodes.
        self.links = np.flatnonzero(self.nodes[graph.o] & (graph.s != graph.o))
        self._row_hashes = hash_rows(graph, self._term_hashes)
        self._unit_hashes = np.zeros(len(graph), np.uint64)
        np.add.at(self._unit_hashes, self.unit, self._row_hashes)
        self._unit_of: dict[Triple, int] = {}

    def term_chance(self, *salt: object) -> Array:
        return chance(self._term_hashes, self.seed, *salt)

    def row_chance(self, *salt: object) -> Array:
        return chance(self._row_hashes, self.seed, *salt)

    def unit_chance(self, *salt: object) -> Array:
        return chance(self._unit_hashes, self.seed, *salt)

    def units_of(self, triples: Iterable[Triple]) -> frozenset[int]:
        """The units that hold some triples of the graph."""
        known = self._unit_of
        return frozenset(known[t] if t in known else self._look_up(t) for t in triples)

    def mask(self, units: Iterable[int]) -> Array:
        mask = np.zeros(len(self.graph), bool)
        mask[list(units)] = True
        return mask

    def size(self, units: Array) -> int:
        return int(self.sizes[units].sum())

    def rows(self, unit: int) -> Array:
        """The rows of one unit."""
        order, ends = self._by_unit
        return order[ends[unit] - self.sizes[unit] : ends[unit]]

    def triples(self, units: Array) -> list[Triple]:
        return list(self.graph.triples(units[self.unit]))

    def pieces(self, units: Array) -> Array:
        """For each term, the number of its piece in the graph that some units make."""
        links = self.links[units[self.unit[self.links]]]
        return pieces(len(self.nodes), self.graph.s[links], self.graph.o[links])

    def touched(self, units: Array) -> Array:
        """For each term, whether it is a node of one of the units."""
        rows, found = units[self.unit], np.zeros(len(self.nodes), bool)
        found[self.graph.s[rows]] = found[self.graph.o[rows]] = True
        return found & self.nodes

    @cached_property
    def source_pieces(self) -> Array:
        """For each term, the number of its piece in the whole graph."""
        return self.pieces(self.sizes > 0)

    @cached_property
    def _by_unit(self) -> tuple[Array, Array]:
        return np.argsort(self.unit, kind="stable"), np.cumsum(self.sizes)

    def _look_up(self, triple: Triple) -> int:
        graph, (s, p, o) = self.graph, triple
        start, stop = graph.spans[p].start, graph.spans[p].stop
        for column, number in (
            (graph.s.data, graph.ids[s]),
            (graph.o.data, graph.ids[o]),
        ):
            start = bisect_left(column, number, start, stop)
            stop = bisect_right(column, number, start, stop)
        return self._unit_of.setdefault(triple, int(self.unit[start]))

    def _subjects(self, predicates: Iterable[Term]) -> Array:
        found = np.zeros(len(self.nodes), bool)
        for predicate in predicates:
            found[self.graph.pairs(predicate)[0]] = True
        return found

    def _units(self) -> Array:
        graph = self.graph
        # A restriction with a name is a class like any other, but for the triples that define it.
        defining = np.isin(graph.p, graph.encode(v.OF_RESTRICTIONS))
        defining |= graph.o == graph.ids.get(v.RESTRICTION, -1)
        starts = self.syntax[graph.s] | defining & self._subjects(v.OF_RESTRICTIONS)[graph.s]
        ends = self.syntax[graph.o]
        both, rows = starts & ends, np.flatnonzero(starts | ends)
        structure = pieces(len(self.nodes), graph.s[both], graph.o[both])
        owners = structure[np.where(starts[rows], graph.s[rows], graph.o[rows])]
        _, first, among = np.unique(owners, return_index=True, return_inverse=True)
        unit = np.arange(len(graph))
        unit[rows] = rows[first][among]
        return unit
