"""Minimal-type patterns (subject type, property, object type), counted a slice at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kgfed.ontology.axioms import LINKS, LISTS
from kgfed.profiling.aggregate.census import Census, Stars
from kgfed.profiling.arrays import (
    Column,
    Lists,
    Records,
    find,
    group_rows,
    narrowed,
    pack,
    pairs,
    runs,
    totals,
)
from kgfed.profiling.histograms import Histograms, qualify
from kgfed.profiling.minimal_types import Types
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term
from kgfed.threads import in_order

#: The predicates that state a terminology, and so make no pattern.
TERMINOLOGY = frozenset({*LINKS, *LISTS, *v.OF_EXPRESSIONS, v.OWL + "imports"})


class Cardinality(NamedTuple):
    """How many distinct nodes at the other end each of a pattern's `nodes` at one end has."""

    nodes: int
    min: int
    average: float
    max: int


class Pattern(NamedTuple):
    subject: Term
    property: Term
    object: Term
    #: The triples that have this as a minimal pattern; and those that have it or a narrower one.
    frequency: int
    instances: int
    objects_per_subject: Cardinality
    subjects_per_object: Cardinality


class PatternColumns(NamedTuple):
    """Patterns, a row each. The types and the property are places in lists of names."""

    subject: Column
    property: Column
    object: Column
    #: The frequency, the instances, and for each end its nodes and their least and most links.
    figures: tuple[Column, ...]


#: The fields of a `Pattern` after its terms.
Figures = tuple[int, int, Cardinality, Cardinality]


class Patterns(Records[Pattern]):
    """Patterns, the most frequent first, and else in the order given.

    There can be several to a triple. So each is held as four small numbers: the places of its
    `types` and its property, and that of its figures, which many patterns share.
    """

    def __init__(
        self,
        parts: Iterable[PatternColumns],
        types: Sequence[Term],
        properties: Sequence[Term],
        min_frequency: int,
    ) -> None:
        self.types, self.properties = types, properties
        known: dict[tuple[int, ...], int] = {}
        held: list[list[Column]] = [[np.zeros(0, np.uint8)] for _ in range(4)]
        for *terms, figures in parts:
            _, firsts, kinds = np.unique(pack(*figures), return_index=True, return_inverse=True)
            rows = zip(*(values[firsts].tolist() for values in figures), strict=True)
            places = np.array([known.setdefault(row, len(known)) for row in rows], np.int32)
            for pieces, values in zip(held, (*terms, places[kinds]), strict=True):
                pieces.append(narrowed(values))
        self._figures = list(known)
        self._columns = [np.concatenate(held.pop(0)) for _ in range(4)]
        frequency = np.array([row[0] for row in self._figures], np.int64)
        rarity = narrowed(np.unique(-frequency, return_inverse=True)[1])
        self._order = narrowed(np.argsort(rarity[self._columns[3]], kind="stable"))
        #: How many patterns are left out as too rare.
        self.rare = int(np.count_nonzero((frequency < min_frequency)[self._columns[3]]))
        self._order = self._order[: len(self._order) - self.rare]
        self.figures = cache(self._figures_at)
        super().__init__(len(self._order), lambda rows: self.as_given(self._order[rows]))

    def numbers(self, rows: slice) -> list[list[int]]:
        """For some patterns, the places of subject, property, object and figures, as columns."""
        return [values[self._order[rows]].tolist() for values in self._columns]

    def as_given(self, rows: Column) -> list[Pattern]:
        """The patterns in some rows of the parts."""
        types, properties, figures = self.types, self.properties, self.figures
        columns = zip(*(values[rows].tolist() for values in self._columns), strict=True)
        return [Pattern(types[s], properties[p], types[o], *figures(n)) for s, p, o, n in columns]

    def _figures_at(self, place: int) -> Figures:
        frequency, instances, *ends = self._figures[place]
        objects, subjects = (
            Cardinality(nodes, least, frequency / nodes, most)
            for nodes, least, most in (ends[:3], ends[3:])
        )
        return frequency, instances, objects, subjects


#: The arms of stars in one slice.
SLICE = 60_000
#: The cells of the table in which patterns are looked up, and the rows looked up at a time.
_CELLS, _ROWS = 1 << 20, 1 << 13


class Several(NamedTuple):
    """Rows of a pattern, a star of the census, and its values in the pattern, if more than one."""

    pattern: Column
    star: Column
    degree: Column


class Slice(NamedTuple):
    """Patterns sorted by property, subject and object; and their stars at each end."""

    patterns: PatternColumns
    several: tuple[Several, Several]


def slices(census: Census, types: Types, properties: Column) -> Iterator[Slice]:
    """The patterns of the properties in a mask, in order. A large one is cut by subject type."""
    return in_order(_works(census, types, properties))


def _works(census: Census, types: Types, properties: Column) -> Iterator[Callable[[], Slice]]:
    def cut(
        parts: list[tuple[int, Stars]], links: tuple[Column, ...], low: int, high: int
    ) -> Slice:
        lists = (each.where((low <= each.items) & (each.items < high)) for each in everything)
        return _slice(parts, links, types, *lists)

    stars, everything = census.stars[0], (types.minimal, types.all)
    arms = np.bincount(stars.property[stars.arm_star], minlength=len(properties))
    for first, last in _batches(arms, properties):
        parts = [stars.part(first, last) for stars in census.stars]
        links = parts[0][1].links()
        size = int(arms[first : last + 1].sum())
        if size <= 4 * SLICE:
            yield partial(_slice, parts, links, types, *everything)
            continue
        cuts = np.linspace(0, len(types.classes), -(-size // (4 * SLICE)) + 1).astype(int)
        for low, high in pairwise(np.unique(cuts)):
            yield partial(cut, parts, links, low, high)


def _batches(arms: Column, wanted: Column) -> Iterator[tuple[int, int]]:
    """The first and the last of each run of wanted properties that make a slice."""
    first = last = size = -1
    for place in np.flatnonzero(wanted).tolist():
        if first >= 0 and (place > last + 1 or size + arms[place] > SLICE):
            yield first, last
            first = -1
        if first < 0:
            first, size = place, 0
        last, size = place, size + arms[place]
    if first >= 0:
        yield first, last


def _slice(
    parts: list[tuple[int, Stars]],
    links: tuple[Column, ...],
    types: Types,
    minimal: Lists,
    wider: Lists,
) -> Slice:
    """`minimal` and `wider` give the types that a subject of each type set counts for."""
    keys, objects, many_objects = _end(*parts[0], minimal, types.minimal, False)
    _, subjects, many_subjects = _end(*parts[1], types.minimal, minimal, True)
    index = _Index(*keys)
    instances = index.instances(links, wider, types.all, len(types.names))
    ends = (figure for end in (objects, subjects) for figure in (end.size, end.least, end.most))
    patterns = PatternColumns(keys[1], keys[0], keys[2], (objects.total, instances, *ends))
    out, into = (Several(index.find(*m[:3]), *m[3:]) for m in (many_objects, many_subjects))
    return Slice(patterns, (out, into))


def _end(
    offset: int, stars: Stars, near: Lists, far: Lists, inverse: bool
) -> tuple[list[Column], Histograms, tuple[Column, ...]]:
    """The patterns' keys, their histograms at one end, and the rows with several values."""
    star, other, degree = qualify(stars, far)
    rows, own = near.expand(stars.type_set[star])
    star, other, degree = star[rows], other[rows], degree[rows]
    columns = stars.property[star], *((other, own) if inverse else (own, other))
    several = np.flatnonzero(degree > 1)
    many = *(values[several] for values in columns), star[several] + offset, degree[several]
    *keys, degree, nodes = group_rows(*columns, degree, weights=stars.nodes[star])
    starts = runs(*keys)
    return [key[starts] for key in keys], Histograms(starts, degree, nodes), many


class _Index:
    """Finds patterns. A *head* is a property with a subject type."""

    def __init__(self, property: Column, subject: Column, object: Column) -> None:
        self._starts = np.append(runs(property, subject), len(subject))
        self._heads = pairs(property[self._starts[:-1]], subject[self._starts[:-1]])
        self._head = np.repeat(np.arange(len(self._heads)), np.diff(self._starts))
        self._object = object

    def find(self, property: Column, subject: Column, object: Column) -> Column:
        heads = find(self._heads, pairs(property, subject))
        return find(pairs(self._head, self._object), pairs(heads, object))

    def _head_numbers(self, property: Column, subject: Column, types: int) -> Column:
        """One more than the place of each head, or 0. Of few properties, a table has them all."""
        first = int(property.min()) if len(property) else 0
        size = (int(property.max(initial=0)) + 1 - first) * types
        if size > _CELLS:
            return narrowed(find(self._heads, pairs(property, subject)) + 1)
        table = np.zeros(size, np.min_scalar_type(len(self._heads)))
        cells = ((self._heads >> 32) - first) * types + (self._heads & 0xFFFFFFFF)
        table[cells] = np.arange(1, len(cells) + 1)
        return table.take((property.astype(np.int32) - first) * types + subject)

    def instances(
        self, links: tuple[Column, ...], subjects: Lists, objects: Lists, types: int
    ) -> Column:
        """Spread each link over all types of its ends, and add it to those that make a pattern.

        Most pairs of types make none. They are tried in a small table that has a row for each of
        some heads and a column for each type, which is much faster than a search.
        """
        type_set, p, far, triples = links
        used, far = np.unique(far, return_inverse=True)
        objects, far = objects.select(used), far.astype(np.int32)  # few enough to stay in the cache
        rows, subject = subjects.expand(type_set)
        head = self._head_numbers(p[rows], subject, types)
        ordered = np.argsort(head, kind="stable")[len(head) - np.count_nonzero(head) :]
        head, rows = head[ordered].astype(np.int64) - 1, rows[ordered]
        far, triples = far[rows], narrowed(triples)[rows]
        step = max(_CELLS // types, 1)
        table = np.zeros(step * types, np.int32)
        blocks = np.append(np.arange(0, len(self._heads), step), len(self._heads))
        edges = np.searchsorted(head, blocks).tolist()
        instances = np.zeros(len(self._object), np.int64)
        for (low, high), (first, end) in zip(pairwise(blocks), pairwise(edges), strict=True):
            held = slice(self._starts[low], self._starts[high])
            cells = (self._head[held] - low) * types + self._object[held]
            table[cells] = np.arange(1, len(cells) + 1)
            for start in range(first, end, _ROWS):
                part = slice(start, min(start + _ROWS, end))
                lengths, cls = objects.gather(far[part])
                places = np.repeat((head[part] - low) * types, lengths)
                places += cls
                found = table.take(places)
                hits = np.flatnonzero(found > 0)
                sizes = triples[part][np.cumsum(lengths).searchsorted(hits, side="right")]
                instances[held] += totals(found[hits] - 1, sizes, len(cells))
            table[cells] = 0
        return instances
