"""The connected components of some pairs."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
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
