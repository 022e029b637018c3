"""Random deletion down to an exact size, sparing a spanning forest and the protected triples."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kgfed.contradictions.results import Analysis
from kgfed.errors import InputError
from kgfed.profiling.stats.clustering import Array
from kgfed.progress import progress
from kgfed.sampling.forest import connect, pruning_order
from kgfed.sampling.pool import Pool
from kgfed.sampling.protection import exclude
from kgfed.sampling.results import SizeError

#: How many units on each side of the cut may change sides. The first reach that works is taken.
_REACHES = (4, 32, 512)


class Cutter:
    """Makes samples of the core and of the first units in an order from `pruning_order`."""

    def __init__(self, pool: Pool, core: Array, order: Array) -> None:
        self._pool, self._core, self._order = pool, core, order
        self._totals = pool.size(core) + np.append(0, np.cumsum(pool.sizes[order]))

    def cut(self, size: int) -> Array | None:
        """Units that have this many triples, if some are found."""
        place = self._place(size)
        if self._totals[place] == size:
            return self._prefix(place)
        for reach in _REACHES:
            kept, knapsack = self._around(place, reach)
            if (chosen := knapsack.choose(size - self._pool.size(kept))) is not None:
                kept[chosen] = True
                return kept
        return None

    def nearest(self, size: int) -> int:
        """The size nearest to another that `cut` can make."""
        kept, knapsack = self._around(self._place(size), _REACHES[-1])
        sizes = [self._pool.size(kept) + more for more in knapsack.sums()]
        sizes.sort(key=lambda other: abs(other - size))
        return next(other for other in sizes if other and self.cut(other) is not None)

    def _place(self, size: int) -> int:
        return int(np.searchsorted(self._totals, size, side="right")) - 1

    def _prefix(self, length: int) -> Array:
        kept = self._core.copy()
        kept[self._order[:length]] = True
        return kept

    def _around(self, place: int, reach: int) -> tuple[Array, "_Knapsack"]:
        start = max(place - reach, 0)
        kept = self._prefix(start)
        return kept, _Knapsack(self._pool, kept, self._order[start : place + reach].tolist())


class _Knapsack:
    """The sizes that some units can add, if each needs the unit that first brings a node of it."""

    def __init__(self, pool: Pool, kept: Array, units: list[int]) -> None:
        needs = _needs(pool, kept, units)
        followers = defaultdict(list)
        for unit in reversed(units):
            followers[needs[unit]].append(unit)
        spans = dict.fromkeys([-1, *units], 1)
        for unit in reversed(units):
            spans[needs[unit]] += spans[unit]
        #: Depth first: each unit, its size, and where the units that need it end.
        self._items: list[tuple[int, int, int]] = []
        stack = followers[-1]
        while stack:
            unit = stack.pop()
            self._items.append((unit, int(pool.sizes[unit]), len(self._items) + spans[unit]))
            stack += followers[unit]
        #: For each place, the sums that the items from there on can make, as the bits of a number.
        self._sums = [1] * (len(units) + 1)
        for place, (_, size, end) in reversed(list(enumerate(self._items))):
            self._sums[place] = self._sums[place + 1] << size | self._sums[end]

    def sums(self) -> Iterator[int]:
        return (total for total, bit in enumerate(reversed(f"{self._sums[0]:b}")) if bit == "1")

    def choose(self, total: int) -> list[int] | None:
        if not self._sums[0] >> total & 1:
            return None
        chosen, place = [], 0
        while total:
            unit, size, end = self._items[place]
            if size <= total and self._sums[place + 1] >> (total - size) & 1:
                chosen.append(unit)
                total, end = total - size, place + 1
            place = end
        return chosen


def _needs(pool: Pool, kept: Array, units: list[int]) -> dict[int, int]:
    """For each unit, the first one before it with which it shares a node; -1 if it needs none."""
    present = pool.touched(kept)
    brought: dict[int, int] = {}
    needs = {}
    for place, unit in enumerate(units):
        rows = pool.rows(unit)
        ends = np.append(pool.graph.s[rows], pool.graph.o[rows])
        first = min(brought.setdefault(node, place) for node in ends[pool.nodes[ends]].tolist())
        needs[unit] = -1 if first == place or present[ends].any() else units[first]
    return needs


_WHOLE = "lists and restrictions are kept or dropped whole, and none were found that add up to it"


def delete(
    pool: Pool, protected: frozenset[int], size: int, *, exclusive: bool, known: Analysis | None
) -> Array:
    """The units of a sample.

    What is tried does not depend on `size`, so a size that an error offers can be had.

    :param known: an analysis of the pool, if there is one already.
    """
    least = pool.size(pool.mask(protected))
    misses: list[SizeError] = []
    for core, allowed in _bounds(pool, protected, exclusive, known):
        if size < pool.size(core):
            misses.append(_too_small(size, least, pool.size(core)))
            break
        if size > pool.size(allowed):
            misses.append(_too_large(size, pool.size(allowed), exclusive))
            continue
        progress.info("deleting triples")
        for order in _orders(pool, core, allowed):
            cutter = Cutter(pool, core, order)
            if (kept := cutter.cut(size)) is not None:
                return kept
            misses.append(SizeError(size, "structures", _WHOLE, cutter.nearest(size)))
    if not misses:
        raise InputError(
            "cannot make an exclusive sample: each way that was found to connect the "
            "contradictions to keep makes another one; keep fewer, or try another seed"
        )
    raise min(misses, key=lambda miss: (not miss.nearest, abs(miss.nearest - size)))


def _too_small(size: int, protected: int, connected: int) -> SizeError:
    reason = f"the contradictions to keep take {protected} triples"
    if connected > protected:
        reason += f", and keeping them connected takes {connected - protected} more"
    return SizeError(size, "keep" if size < protected else "connectedness", reason, connected)


def _too_large(size: int, most: int, exclusive: bool) -> SizeError:
    if not exclusive:
        return SizeError(size, "source", "the source has fewer triples", most)
    reason = "no exclusive sample that large was found, since other contradictions must be broken"
    return SizeError(size, "exclusive", reason, most)


def _attempts(pool: Pool, most: int) -> range:
    """More attempts on a small graph, where they are cheap and chance matters most."""
    return range(min(max(200_000 // len(pool.graph), 2), most))


def _bounds(
    pool: Pool, protected: frozenset[int], exclusive: bool, known: Analysis | None
) -> Iterator[tuple[Array, Array]]:
    """The units that a sample must have, and those that it may have."""
    if exclusive:
        yield from filter(None, (exclude(pool, protected, known, n) for n in _attempts(pool, 8)))
    else:
        yield connect(pool, pool.mask(protected), pool.sizes > 0), pool.sizes > 0


def _orders(pool: Pool, core: Array, allowed: Array) -> Iterator[Array]:
    """Orders of deletion. The later ones spare large units, leaving small ones to trim with."""
    yield pruning_order(pool, core, allowed, pool.mask(()), 0)
    large = np.flatnonzero(allowed & ~core & (pool.sizes > 1))
    large = large[np.lexsort((pool.unit_chance("large")[large], -pool.sizes[large]))]
    for power in range(0, len(large).bit_length() + 2, 2):
        yield pruning_order(pool, core, allowed, pool.mask(large[: 1 << power]), 0)
    for salt in _attempts(pool, 24):
        some = large[pool.unit_chance("spared", salt)[large] < (salt % 4) / 4]
        yield pruning_order(pool, core, allowed, pool.mask(some), salt + 1)
