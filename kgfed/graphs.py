"""The two searches that need no graph library: connected components, and what can be reached."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def components(pairs: Iterable[tuple[T, T]]) -> list[list[T]]:
    """The groups that some pairs connect, in the order in which they are first met.

    >>> components([(1, 2), (3, 4), (2, 5)])
    [[1, 2, 5], [3, 4]]
    """
    neighbours = defaultdict(list)
    for a, b in pairs:
        neighbours[a].append(b)
        neighbours[b].append(a)
    found, seen = [], set()
    for start in neighbours:
        if start not in seen:
            seen.add(start)
            found.append(members := [start])
            for member in members:
                for other in neighbours[member]:
                    if other not in seen:
                        seen.add(other)
                        members.append(other)
    return found


def reachable(starts: Iterable[T], onward: Callable[[T], Iterable[T]]) -> set[T]:
    """Some nodes, and all that any number of steps lead to from them.

    >>> sorted(reachable([12], lambda number: [number // 2]))
    [0, 1, 3, 6, 12]
    """
    found = set(starts)
    waiting = list(found)
    while waiting:
        waiting += (new := set(onward(waiting.pop())) - found)
        found |= new
    return found
