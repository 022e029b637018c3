"""Histograms by class, and robust bounds from them, many at a time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from kgfed.errors import InputError
from kgfed.profiling.aggregate.census import Census, Stars
from kgfed.profiling.arrays import (
    Column,
    Lists,
    group_rows,
    narrowed,
    order,
    owners,
    runs,
    sums,
    totals,
)
from kgfed.rdf.terms import Term

#: The methods, each with its usual factor.
METHODS = {"boxplot": 1.5, "hampel": 3.0, "esd": 3.0}
#: Keeps a value that lies on a fence inside it, whatever the rounding.
_SLACK = 1e-9


class Histograms:
    """Histograms one after another. In each, values ascend and counts are positive."""

    def __init__(self, starts: Column, value: Column, count: Column) -> None:
        self.starts, self.value, self.count = starts, value, count

    @cached_property
    def owner(self) -> Column:
        """The histogram of each row."""
        return owners(self.starts, len(self.value))

    @cached_property
    def size(self) -> Column:
        return sums(self.count, self.starts)

    @cached_property
    def total(self) -> Column:
        return sums(self.count.astype(np.int64) * self.value, self.starts)

    @property
    def least(self) -> Column:
        return np.minimum.reduceat(self.value, self.starts)

    @property
    def most(self) -> Column:
        return np.maximum.reduceat(self.value, self.starts)

    def quantile(self, share: float) -> Column:
        """The value at place `share * (size - 1)`, rounded down, so always an observed one."""
        places = np.cumsum(self.size) - self.size + (share * (self.size - 1)).astype(np.int64)
        rows: Column = np.cumsum(self.count).searchsorted(places, side="right")
        return self.value[rows]

    def with_zeros(self, sizes: Column) -> "Histograms":
        """The histograms filled up to these sizes with the value 0."""
        zeros = sizes - self.size
        short = zeros > 0
        at = self.starts[short]
        starts = self.starts + np.cumsum(short) - short
        value, count = np.insert(self.value, at, 0), np.insert(self.count, at, zeros[short])
        return Histograms(starts, value, count)

    def count_where(self, rows: Column) -> Column:
        return sums(self.count * rows, self.starts)

    def as_dicts(self, chosen: Column) -> list[dict[int, int]]:
        firsts = self.starts[chosen].tolist()
        ends = np.searchsorted(self.owner, chosen.astype(np.int32), side="right").tolist()
        return [
            dict(zip(self.value[a:b].tolist(), self.count[a:b].tolist(), strict=True))
            for a, b in zip(firsts, ends, strict=True)
        ]


@dataclass(frozen=True)
class Rule:
    """How outliers are told: a method, and the factor that widens its fences."""

    method: str = "boxplot"
    factor: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            known = ", ".join(METHODS)
            raise InputError(f"unknown outlier method {self.method!r}; choose from {known}")
        if not 0 <= self.width < math.inf:
            raise InputError(f"the outlier factor must be a number from 0 up, not {self.factor}")

    @property
    def width(self) -> float:
        """The factor, or the method's usual one."""
        return METHODS[self.method] if self.factor is None else self.factor

    def apply(self, holders: Histograms, everyone: Histograms) -> tuple[Column, Column]:
        """The least inlier of all entities, and the greatest of those with the property."""
        low = np.minimum.reduceat(self._inliers(everyone), everyone.starts)
        return low, np.maximum.reduceat(self._inliers(holders), holders.starts)

    def _inliers(self, histograms: Histograms) -> Column:
        """The values, with the median in place of each outlier."""
        h, median = histograms, histograms.quantile(0.5)
        if self.method == "boxplot":
            low, high = h.quantile(0.25), h.quantile(0.75)
            spread = high - low
        elif self.method == "hampel":
            low = high = median
            distance = np.abs(h.value - median[h.owner])
            rows = order(h.owner, distance)
            spread = Histograms(h.starts, distance[rows], h.count[rows]).quantile(0.5)
        else:
            low = high = h.total / h.size
            squares = (h.value - low[h.owner]) ** 2 * h.count
            spread = np.sqrt(np.add.reduceat(squares, h.starts) / h.size)
        reach = self.width * spread + _SLACK
        inside = ((low - reach)[h.owner] <= h.value) & (h.value <= (high + reach)[h.owner])
        return np.where(inside, h.value, median[h.owner])


class Classes(NamedTuple):
    """Sorted class names, and for each type set the places of those that its nodes count for."""

    names: list[Term]
    of_type_set: Lists

    @classmethod
    def of(cls, each_type_set: Iterable[Iterable[Term]]) -> "Classes":
        held = list(map(tuple, each_type_set))
        names = sorted(set(chain.from_iterable(held)))
        places = {name: place for place, name in enumerate(names)}
        items = np.fromiter(map(places.__getitem__, chain.from_iterable(held)), np.int32)
        return cls(names, Lists(np.cumsum([0, *map(len, held)]), items))

    def sizes(self, census: Census) -> Column:
        """The number of subjects in each class."""
        type_sets, classes = self.of_type_set.expand(census.sizes.nonzero()[0])
        return totals(classes, census.sizes[census.sizes > 0][type_sets], len(self.names))


class Spread(NamedTuple):
    """Histograms, sorted by their keys: a class, a property and perhaps a class of values."""

    keys: tuple[Column, ...]
    histograms: Histograms


def degrees(stars: Stars, classes: Lists) -> Spread:
    """For each class and property, how many nodes have each number of values."""
    return _spread(classes, stars.type_set, stars.property, stars.degree, nodes=stars.nodes)


def qualify(stars: Stars, classes: Lists) -> tuple[Column, ...]:
    """Rows of a star, a class, and how many of the star's values are in that class."""
    arms, far = classes.expand(stars.arm_type_set)
    return group_rows(stars.arm_star[arms], far, weights=stars.arm_size[arms])


def qualified_degrees(stars: Stars, classes: Lists, qualified: tuple[Column, ...]) -> Spread:
    """Like `degrees`, for each class of values too."""
    star, far, degree = qualified
    columns = stars.property[star], far, degree
    return _spread(classes, stars.type_set[star], *columns, nodes=stars.nodes[star])


def _spread(classes: Lists, type_set: Column, *columns: Column, nodes: Column) -> Spread:
    type_set, *rest, nodes = group_rows(type_set, *columns, weights=nodes)
    rows, cls = classes.expand(type_set)
    *rest, nodes = (narrowed(values)[rows] for values in (*rest, nodes))
    del rows
    *keys, degree, nodes = group_rows(cls, *rest, weights=nodes)
    starts = runs(*keys)
    return Spread(tuple(key[starts] for key in keys), Histograms(starts, degree, nodes))
