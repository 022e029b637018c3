"""Choosing the justifications that a sample keeps, and ruling out all others."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count
from math import inf

import numpy as np

from kgfed.contradictions.analysis import contradictions_of
from kgfed.contradictions.results import Analysis, Finding
from kgfed.errors import InputError
from kgfed.profiling.stats.clustering import Array
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple
from kgfed.sampling.forest import connect, is_split
from kgfed.sampling.pool import Pool
from kgfed.sampling.results import KeptPattern

#: How often a new choice is tried when each of the earlier ones implied an unwanted anti-pattern.
_ATTEMPTS = 6

Justification = tuple[Triple, ...]


def protect(
    pool: Pool, findings: Sequence[Finding], numbers: Mapping[str, int], *, exclusive: bool
) -> tuple[KeptPattern, ...]:
    """Choose among the examples of the anti-patterns, preferring those that share triples.

    Justifications can combine into others. If `exclusive`, those too must be of a wanted pattern.
    """
    wanted = [finding for finding in findings if finding.pattern.id in numbers]
    chooser = _Chooser(pool, numbers, 0, careful=False)
    kept = chooser.choose(wanted)
    if not exclusive or not chooser.implies_others(()):
        return kept
    for salt in range(_ATTEMPTS):
        chooser = _Chooser(pool, numbers, salt, careful=True)
        kept = chooser.choose(wanted)
        if chooser.stuck is None:
            return kept
        wanted.sort(key=lambda finding: finding is not chooser.stuck)
    assert chooser.stuck
    raise InputError(
        f"cannot keep {chooser.stuck.pattern.id} exclusively: with the other triples kept, each "
        f"choice of its justifications that was tried also makes {', '.join(chooser.implied)}; "
        "keep those too, or keep less"
    )


def protected_units(pool: Pool, kept: Iterable[KeptPattern]) -> frozenset[int]:
    return pool.units_of(t for one in kept for triples in one.justifications for t in triples)


def analyse_units(pool: Pool, units: Iterable[int], examples: int = 0) -> Analysis:
    """The contradictions of a few units."""
    triples = (triple for unit in units for triple in pool.graph.triples(pool.rows(unit)))
    return contradictions_of(triples, examples)


class _Chooser:
    def __init__(self, pool: Pool, numbers: Mapping[str, int], salt: int, *, careful: bool) -> None:
        self._pool, self._numbers, self._careful = pool, numbers, careful
        self._chance = pool.unit_chance("justifications", salt)
        self._thrifty = salt == 0
        self._units: set[int] = set()
        #: The anti-pattern that could not be kept, and the unwanted ones that it last implied.
        self.stuck: Finding | None = None
        self.implied: list[str] = []

    def choose(self, findings: Sequence[Finding]) -> tuple[KeptPattern, ...]:
        kept = []
        for finding in findings:
            candidates = sorted((example.triples for example in finding.examples), key=self._rank)
            number = min(self._numbers[finding.pattern.id], len(candidates))
            chosen = self._take(candidates, number)
            if len(chosen) < number:
                self.stuck = finding
                break
            kept.append(KeptPattern(finding.pattern, tuple(sorted(chosen))))
        return tuple(sorted(kept, key=lambda one: one.pattern.id))

    def implies_others(self, more: Iterable[int]) -> bool:
        """Whether the units chosen, with some more, hold an anti-pattern that is not wanted."""
        found = analyse_units(self._pool, self._units.union(more)).patterns
        others = sorted({finding.pattern.id for finding in found} - self._numbers.keys())
        self.implied = others or self.implied
        return bool(others)

    def _rank(self, justification: Justification) -> tuple[int, float]:
        units = list(self._pool.units_of(justification))
        cost = sum(int(self._pool.sizes[unit]) for unit in units if unit not in self._units)
        return cost * self._thrifty, sum(sorted(self._chance[units].tolist())) % 1

    def _take(self, candidates: list[Justification], number: int) -> list[Justification]:
        """The first candidates that fit. They are tried together, and in halves if that fails."""
        chosen: list[Justification] = []
        step = number
        while candidates and len(chosen) < number:
            batch = candidates[: min(step, number - len(chosen))]
            units = self._pool.units_of(triple for triples in batch for triple in triples)
            if not (self._careful and self.implies_others(units)):
                self._units |= units
                chosen, step = chosen + batch, step * 2
            elif len(batch) > 1:
                step = len(batch) // 2
                continue
            candidates = candidates[len(batch) :]
        return chosen


#: About this many justifications are listed in a round.
_LISTED = 100_000
#: The first attempt spares axioms, whose loss would only hide bad data, for as long as each round
#: leaves at most this share of the justifications.
_PROGRESS = 0.9

Units = frozenset[int]


def exclude(
    pool: Pool, protected: Units, known: Analysis | None, attempt: int
) -> tuple[Array, Array] | None:
    """A connected core, and the units that may join it: together they hold nothing unwanted.

    Each round lists justifications, and bans a unit of each. None if no core could be found.

    :param known: an analysis of the pool, if there is one already.
    """
    kept, allowed = pool.mask(protected), pool.sizes > 0
    core = connect(pool, kept, allowed)
    lister = _Lister(pool, protected, known)
    sparing, before = attempt == 0, inf
    for round in count(1):
        progress.info("ruling out other contradictions, round %d", round)
        justifications = lister.unwanted(allowed)
        if not justifications:
            break
        targets = [frozenset(u for u in units if not core[u]) or units for units in justifications]
        sparing, before = sparing and lister.left <= _PROGRESS * before, lister.left
        if sparing:
            facts = {u for u in set().union(*targets) if not core[u] and _is_assertion(pool, u)}
            targets = [t for units in targets if (t := units & facts)] or targets
        allowed[_hitting_set(pool, targets, attempt)] = False
        if (core & ~allowed).any():
            if is_split(pool, kept, allowed):
                return None
            core = connect(pool, kept, allowed)
    return core, _unsplit(pool, core, allowed)


class _Lister:
    """Lists justifications from the few triples that are known to matter, while there are any."""

    def __init__(self, pool: Pool, protected: Units, known: Analysis | None) -> None:
        self._pool, self._protected = pool, protected
        self._wanted = analyse_units(pool, protected)
        self._suspects = known.evidence if known else frozenset()
        self._patterns = len(known.patterns) if known else 100
        #: How many unwanted justifications the last listing counted.
        self.left = 0

    def unwanted(self, allowed: Array) -> set[Units]:
        """Some justifications among the allowed units, each without its protected ones."""
        pool = self._pool
        suspects = [t for t in self._suspects if all(allowed[u] for u in pool.units_of([t]))]
        return self._among(suspects) or self._among(pool.graph.triples(allowed[pool.unit]))

    def _among(self, triples: Iterable[Triple]) -> set[Units]:
        most = max((finding.support for finding in self._wanted.patterns), default=0)
        examples = most + 1 + _LISTED // max(self._patterns, 1)
        found = contradictions_of(triples, examples)
        self._suspects, self._patterns = found.evidence, len(found.patterns)
        self.left = found.support - self._wanted.support
        units = {self._pool.units_of(one) - self._protected for one in self._listed(found)}
        return units - {frozenset()}

    def _listed(self, found: Analysis) -> Iterator[tuple[Triple, ...]]:
        yield from (example.triples for finding in found.patterns for example in finding.examples)
        yield from (unsatisfiable.justification for unsatisfiable in found.unsatisfiable)
        yield from (empty.justification for empty in found.unsatisfiable_properties)


def _is_assertion(pool: Pool, unit: int) -> bool:
    p, o = (pool.graph.terms[column[unit]] for column in (pool.graph.p, pool.graph.o))
    about_things = p in (v.SAME_AS, v.DIFFERENT_FROM) or (o == v.NOTHING and p == v.TYPE)
    return pool.sizes[unit] == 1 and (about_things or not v.is_vocabulary(o if p == v.TYPE else p))


def _hitting_set(pool: Pool, sets: Iterable[Collection[int]], salt: int) -> list[int]:
    """A unit of each set: greedily, the one that meets most sets for each of its triples."""
    meets: dict[int, set[int]] = defaultdict(set)
    for number, units in enumerate(sets):
        for unit in units:
            meets[unit].add(number)
    chance = pool.unit_chance("bans", salt)
    queue = sorted((-len(meets[unit]) / pool.sizes[unit], chance[unit], unit) for unit in meets)
    chosen: list[int] = []
    met: set[int] = set()
    while queue:
        _, draw, unit = heapq.heappop(queue)
        unmet = meets[unit] - met
        if len(unmet) == len(meets[unit]):
            chosen.append(unit)
            met |= unmet
        elif unmet:
            meets[unit] = unmet
            heapq.heappush(queue, (-len(unmet) / pool.sizes[unit], draw, unit))
    return chosen


def _unsplit(pool: Pool, core: Array, allowed: Array) -> Array:
    """Where bans have split a piece, the part that has the core, or else the largest part."""
    units = np.flatnonzero(allowed)
    subjects = pool.graph.s[units]
    parts, wholes = pool.pieces(allowed)[subjects], pool.source_pieces[subjects]
    weights = np.bincount(parts, pool.sizes[units] + core[units] * len(pool.graph))
    order = np.lexsort((pool.unit_chance("parts")[units], -weights[parts]))
    main = parts[order[np.unique(wholes[order], return_index=True)[1]]]
    return pool.mask(units[np.isin(parts, main)])
