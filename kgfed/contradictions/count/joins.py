"""Joining the triples that fit each part of a BGP, in the client."""

import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from kgfed.errors import IncompleteError
from kgfed.limits import seconds_left, stop_reason
from kgfed.rdf.terms import Term

Values = tuple[Term, ...]
Binding = dict[Term, Term]


class Relation(NamedTuple):
    """The values that some variables may take together."""

    variables: tuple[Term, ...]
    rows: Collection[Values]


class Deadline:
    """Ends work that has taken too long."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._end = time.monotonic() + min(seconds, seconds_left())

    def check(self) -> None:
        if time.monotonic() > self._end:
            late = f"the join did not finish within {self._seconds:g} s"
            raise IncompleteError(stop_reason() or late)


def narrow(relations: list[Relation], known: Mapping[Term, set[Term]]) -> dict[Term, set[Term]]:
    """Drop rows that join with no others, in place. Returns what each variable may still be."""
    values = dict(known)
    users = defaultdict(set)
    for place, relation in enumerate(relations):
        for variable in relation.variables:
            users[variable].add(place)
    waiting = set(range(len(relations)))
    while waiting:
        place = min(waiting, key=lambda at: len(relations[at].rows))
        variables, rows = relations[place]
        for column, variable in enumerate(variables):
            if (allowed := values.get(variable)) is not None:
                rows = [row for row in rows if row[column] in allowed]
        relations[place] = Relation(variables, rows)
        for column, variable in enumerate(variables):
            seen = set(map(itemgetter(column), rows))
            if variable not in values or len(seen) < len(values[variable]):
                values[variable] = seen
                waiting |= users[variable]
        waiting.discard(place)
    return values


def join(
    relations: Sequence[Relation], deadline: Deadline, apart: Mapping[Term, str]
) -> Iterator[Binding]:
    """Each solution. Variables to which `apart` gives the same label take different values."""
    bound: list[Term] = []
    steps = []
    for variables, rows in _order(relations):
        old = [x for x in variables if x in bound]
        new = [x for x in variables if x not in bound]
        key, rest = _picker(map(variables.index, old)), _picker(map(variables.index, new))
        index = defaultdict(list)
        for row in rows:
            index[key(row)].append(rest(row))
        bound += new
        rivals = [
            (bound.index(x), at)
            for x in new
            if x in apart
            for at, other in enumerate(bound[: bound.index(x)])
            if apart.get(other) == apart[x]
        ]
        steps.append((_picker(map(bound.index, old)), index, rivals))
    stack: list[tuple[int, Values]] = [(0, ())]
    while stack:
        deadline.check()
        depth, partial = stack.pop()
        if depth == len(steps):
            yield dict(zip(bound, partial, strict=True))
            continue
        key, index, rivals = steps[depth]
        for more in index.get(key(partial), ()):
            row = partial + more
            if not rivals or all(row[a] != row[b] for a, b in rivals):
                stack.append((depth + 1, row))


def _picker(columns: Iterable[int]) -> Callable[[Values], Values]:
    places = list(columns)
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


def _order(relations: Sequence[Relation]) -> list[Relation]:
    """From a few starts, always take the relation that adds fewest rows; keep the cheapest plan."""

    @cache
    def fan_out(place: int, columns: tuple[int, ...]) -> float:
        variables, rows = relations[place]
        if len(columns) == len(variables):
            return 0.5
        return len(rows) / (len(set(map(_picker(columns), rows))) or 1)

    def plan(start: int) -> tuple[float, list[int]]:
        order = [start]
        bound = set(relations[start].variables)
        left = set(places) - {start}
        cost = size = float(len(relations[start].rows))
        while left:
            factor, place = min(
                (fan_out(at, tuple(c for c, x in enumerate(relations[at][0]) if x in bound)), at)
                for at in left
            )
            size *= factor
            cost += size
            order.append(place)
            left.remove(place)
            bound.update(relations[place].variables)
        return cost, order

    places = range(len(relations))
    by_size = sorted(places, key=lambda at: len(relations[at].rows))
    return [relations[at] for at in min(map(plan, {*by_size[:1], *by_size[-2:]}))[1]]
