"""Spanning forests: a cheap one to join protected triples, and a random one to prune."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra, minimum_spanning_tree
from scipy.special import ndtr, ndtri

from kgfed.profiling.stats.clustering import Array
from kgfed.sampling.pool import Pool


def is_split(pool: Pool, units: Array, within: Array) -> bool:
    """Whether `within` leaves nodes of some units apart that the whole graph joins."""
    nodes = pool.touched(units)
    return len(np.unique(pool.pieces(within)[nodes])) > len(np.unique(pool.source_pieces[nodes]))


def connect(pool: Pool, protected: Array, allowed: Array) -> Array:
    """The protected units, with few allowed ones that join them wherever that can be done.

    The fewest are a Steiner forest; this is Mehlhorn's approximation of one.
    """
    if not is_split(pool, protected, protected):
        return protected
    rows = pool.links[allowed[pool.unit[pool.links]]]
    s, o, units = pool.graph.s[rows], pool.graph.o[rows], pool.unit[rows]
    # A path crosses a structure by two links or more. Chance only breaks ties.
    costs = np.maximum(pool.sizes[units] / 2, 1) + pool.row_chance("paths")[rows] / 1024
    simple = _cheapest(s, o, costs)
    s, o, units, costs = s[simple], o[simple], units[simple], costs[simple]
    size, sources = len(pool.nodes), np.flatnonzero(pool.touched(protected))
    far, before, nearest = dijkstra(
        _matrix(size, s, o, costs), False, sources, return_predecessors=True, min_only=True
    )
    region = np.where(nearest < 0, -1, pool.pieces(protected)[np.maximum(nearest, 0)])
    border = np.flatnonzero(region[s] != region[o])
    lengths = (far[s] + far[o] + costs)[border]
    bridges = border[_spanning(size, region[s[border]], region[o[border]], lengths)]
    step = np.zeros(size, int)
    for here, there in ((s, o), (o, s)):
        back = before[here] == there
        step[here[back]] = units[back]
    core = protected.copy()
    core[units[bridges]] = True
    for node in [*s[bridges], *o[bridges]]:
        while before[node] >= 0:
            core[step[node]] = True
            before[node], node = -1, before[node]  # so that no path is walked twice
    return core


def pruning_order(pool: Pool, core: Array, allowed: Array, favoured: Array, salt: int) -> Array:
    """The allowed units outside the core, such that deleting from the end never splits a piece.

    Nodes are drawn in random order. Each goes, with all its triples, once it is a leaf of a random
    spanning forest. `favoured` units, and the nodes that lead to them, go last.
    """
    graph, size = pool.graph, len(pool.nodes)
    rows = pool.links[allowed[pool.unit[pool.links]]]
    weights = pool.row_chance("forest", salt)[rows] - core[pool.unit[rows]]
    tree = rows[_spanning(size, graph.s[rows], graph.o[rows], weights)]
    draws = (
        _draws(pool, rows, salt) + pool.syntax - 3 * pool.touched(favoured) - 6 * pool.touched(core)
    )
    rank = _ranks(graph.s[tree], graph.o[tree], pool.pieces(allowed), draws)

    # A unit lasts as long as all its nodes do, or as long as a node hangs from it in the forest.
    lasts = np.full(len(graph), -1)
    for column in (graph.s, graph.o):
        np.maximum.at(
            lasts, pool.unit, np.where(pool.nodes & ~pool.syntax, 2 * rank + 1, -1)[column]
        )
    lasts[lasts < 0] = 2 * size
    np.minimum.at(lasts, pool.unit[tree], 2 * np.maximum(rank[graph.s[tree]], rank[graph.o[tree]]))
    units = np.flatnonzero(allowed & ~core)
    ordered: Array = units[np.lexsort((pool.unit_chance("units", salt)[units], lasts[units]))]
    return ordered


def _draws(pool: Pool, links: Array, salt: int) -> Array:
    """A uniform draw for each term, correlated between neighbours so that more links survive.

    A link weighs less the more links its busier end has, and so says little about a hub's members.
    """
    size, s, o = len(pool.nodes), pool.graph.s[links], pool.graph.o[links]
    here, there = np.append(s, o), np.append(o, s)
    degrees = np.bincount(here, minlength=size)
    weights = (1 + np.maximum(degrees[here], degrees[there])) ** -0.5
    own = ndtri(pool.term_chance("nodes", salt))
    sums = own + np.bincount(here, weights * own[there], size)
    draws: Array = ndtr(sums / np.sqrt(1 + np.bincount(here, weights**2, size)))
    return draws


def _ranks(starts: Array, ends: Array, pieces: Array, draws: Array) -> Array:
    """Rank the vertices of a forest by the lowest draw at or below each, parents first."""
    size = len(draws)
    by_draw = np.argsort(draws)
    roots = by_draw[np.unique(pieces[by_draw], return_index=True)[1]]
    starts, ends = np.append(starts, roots), np.append(ends, np.full(len(roots), size))
    forest = _matrix(size + 1, starts, ends, np.ones(len(starts)))
    downward, parents = breadth_first_order(forest, size, directed=False)
    lowest, upward = [*draws.tolist(), 0.0], downward[:0:-1]
    for child, parent in zip(upward.tolist(), parents[upward].tolist(), strict=True):
        if lowest[child] < lowest[parent]:
            lowest[parent] = lowest[child]
    downward = downward[1:]
    rank = np.empty(size, int)
    rank[downward[np.argsort(np.array(lowest)[downward], kind="stable")]] = np.arange(size)
    return rank


def _spanning(size: int, starts: Array, ends: Array, weights: Array) -> Array:
    """Which of some links make up a minimum spanning forest."""
    simple = _cheapest(starts, ends, weights)
    places = np.arange(1, len(simple) + 1, dtype=float)  # rising, as the weights are
    tree = minimum_spanning_tree(_matrix(size, starts[simple], ends[simple], places))
    chosen: Array = simple[tree.data.astype(int) - 1]
    return chosen


def _cheapest(starts: Array, ends: Array, weights: Array) -> Array:
    """The lightest link between each pair of vertices, lightest first."""
    order = np.argsort(weights)
    pairs = np.minimum(starts, ends).astype(np.int64) << 32 | np.maximum(starts, ends)
    return order[np.sort(np.unique(pairs[order], return_index=True)[1])]


def _matrix(size: int, starts: Array, ends: Array, weights: Array) -> Any:
    return csr_array((weights, (starts.astype(np.int32), ends.astype(np.int32))), (size, size))
