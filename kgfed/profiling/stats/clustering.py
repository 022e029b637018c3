"""A graph in memory as a network: its nodes, its pieces and its triangles."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from kgfed.sources import Encoded
from kgfed.threads import in_order

Array = NDArray[Any]

#: Paths of two links that are held in memory at once while triangles are counted.
_PATHS = 2_000_000


def node_mask(graph: Encoded) -> Array:
    """For each term, whether it is an IRI or a blank node that is a subject or an object."""
    return graph.among(graph.o) & ~graph.literal & ~graph.starting("<<") | graph.among(graph.s)


def pieces(size: int, starts: Array, ends: Array) -> Array:
    """For each of `size` vertices, the number of its piece, given the links in either direction."""
    links = csr_array((np.ones(len(starts), bool), (starts, ends)), shape=(size, size))
    labels: Array = connected_components(links, directed=False)[1]
    return labels


class Network:
    """The nodes of a graph, joined where a triple links two of them in either direction.

    Each link is held once, at its end of lower degree. No node then holds more than about the
    square root of all links, however large a hub is.
    """

    def __init__(self, graph: Encoded, nodes: Array) -> None:
        self.terms = np.flatnonzero(nodes)
        size = len(self.terms)
        linking = nodes[graph.o] & (graph.s != graph.o)
        number = (np.cumsum(nodes) - 1).astype(np.int32)
        starts, ends = number[graph.s[linking]], number[graph.o[linking]]
        rank = np.empty(size, np.int32)
        by_degree = np.argsort(_tally(size, starts, ends), kind="stable")
        rank[by_degree] = np.arange(size)
        self.terms = self.terms[by_degree]
        starts, ends = rank[starts], rank[ends]
        keys = np.minimum(starts, ends).astype(np.int64) << 32 | np.maximum(starts, ends)
        keys.sort()
        keys = keys[np.diff(keys, prepend=-1) > 0]
        low, high = (keys >> 32).astype(np.int32), keys.astype(np.int32)
        self._degrees = _tally(size, low, high)
        self._links = csr_array((np.ones(len(low), np.int32), (low, high)), shape=(size, size))

    def components(self) -> int:
        """The number of connected pieces."""
        return int(connected_components(self._links, directed=False)[0])

    def clustering(self) -> Array:
        """For each of `terms`, the share of the pairs of its neighbours that are linked."""
        up, triangles = self._links, np.zeros(len(self.terms), np.int64)
        for rows, closed in _closed_paths(up, up):  # at the lowest corner and the highest
            triangles[rows] += closed.sum(axis=1)
            np.add.at(triangles, closed.indices, closed.data.astype(np.int64))
        for rows, closed in _closed_paths(up.T.tocsr(), up):  # at the middle one
            triangles[rows] += closed.sum(axis=1)
        shares: Array = 2 * triangles / np.maximum(self._degrees * (self._degrees - 1), 1)
        return shares


def _tally(size: int, starts: Array, ends: Array) -> Array:
    return np.bincount(starts, minlength=size) + np.bincount(ends, minlength=size)


def _closed_paths(first: Any, links: Any) -> Iterator[tuple[slice, Any]]:
    """For some rows at a time: how many paths along `first`, then `links`, each link closes."""
    paths = np.cumsum(first @ np.diff(links.indptr).astype(np.int64))
    ends = [0]
    while (start := ends[-1]) < len(paths):
        ends.append(max(start + 1, int(np.searchsorted(paths, paths[start] + _PATHS))))

    def closed(rows: slice) -> tuple[slice, Any]:
        return rows, (first[rows] @ links).multiply(links[rows]).tocsr()

    return in_order(partial(closed, slice(*rows)) for rows in pairwise(ends))
