"""Choosing the entities that a result names. Every engine leads to the same choice."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kgfed.profiling.aggregate.census import Examples
from kgfed.profiling.arrays import Column, Lists, column, order, owners, runs
from kgfed.rdf.terms import Term, is_blank


class Named(NamedTuple):
    """An entity, and how many values it has that bear on the matter."""

    entity: Term
    values: int


class Candidates(NamedTuple):
    """Sets of like nodes, a row each, that could be named for a group."""

    group: Column
    #: What to ask the census for, such as a star.
    key: Column
    nodes: Column
    values: Column


class Worst:
    """For each group, the first entities by their number of values, and then by name."""

    def __init__(
        self,
        candidates: Candidates,
        ask: Callable[[Column], Examples],
        limit: int,
        *,
        fewest: bool = False,
    ) -> None:
        values = candidates.values
        rank = values if fewest else values.max(initial=0) - values
        rows = _needed(candidates, rank, limit)
        keys, asked = np.unique(candidates.key[rows], return_inverse=True)
        answered, names = ask(keys)
        joined, name = Lists.grouping(answered, len(keys)).expand(asked)
        rows = rows[joined]
        best = order(candidates.group[rows], rank[rows], _ranks(list(names))[name])
        starts = runs(candidates.group[rows[best]])
        best = best[np.arange(len(best)) - starts[owners(starts, len(best))] < limit]
        self._group, self._values = (
            candidates.group[rows[best]].astype(np.int64),
            values[rows[best]],
        )
        self._names = [names[place] for place in name[best].tolist()]

    def of(self, groups: Column) -> list[tuple[Named, ...]]:
        firsts = np.searchsorted(self._group, groups).tolist()
        ends = np.searchsorted(self._group, groups, side="right").tolist()
        return [
            tuple(map(Named, self._names[a:b], self._values[a:b].tolist())) if a < b else ()
            for a, b in zip(firsts, ends, strict=True)
        ]


def _needed(candidates: Candidates, rank: Column, limit: int) -> Column:
    """The rows that have fewer than `limit` nodes ahead of them in their group, ties apart."""
    rows = order(candidates.group, rank)
    group, nodes = candidates.group[rows], candidates.nodes[rows]
    ahead = np.cumsum(nodes) - nodes
    groups, ties = runs(group), runs(group, rank[rows])
    before = ahead[ties][owners(ties, len(rows))] - ahead[groups][owners(groups, len(rows))]
    return rows.compress(before < limit)


def _ranks(names: list[Term]) -> Column:
    """A number for each name, in the order of `cliques.preference`."""
    distinct = sorted(set(names))
    distinct.sort(key=is_blank)
    places = {name: place for place, name in enumerate(distinct)}
    return column(map(places.__getitem__, names))
