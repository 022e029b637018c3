"""The questions to ask a source so that every clashing node is among the answers."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from kgfed import vocabulary as v
from kgfed.contradictions.closure import Closure
from kgfed.contradictions.schema import EVERYTHING
from kgfed.sources import Conflict, Role
from kgfed.terms import Term

#: Classes of which nothing may be in two; or owl:Nothing alone.
Group = tuple[Term, ...]


def conflicts(
    closure: Closure, used: Collection[Role], groups: Collection[Group]
) -> list[Conflict]:
    """Few conflicts that between them cover every clash of the roles in use at some groups."""
    ends = {cls for group in groups for cls in group}
    sides = {end: frozenset(filter(used.__contains__, closure.below[end])) for end in ends}
    everywhere = closure.ends_of(EVERYTHING)
    alone = set(sides[v.NOTHING] if (v.NOTHING,) in groups else ())
    found: list[Conflict] = []
    rivals: dict[Term, set[Term]] = defaultdict(set)
    for group in groups:
        members = [member for member in group if member != v.NOTHING]
        if any(member in everywhere for member in members):
            alone.update(role for m in members for role in sides[m] if closure.clash([role]))
        members = [member for member in members if sides[member]]
        if len(members) == 2 and members[0] != members[1]:
            rivals[members[0]].add(members[1])
            rivals[members[1]].add(members[0])
        elif len(members) > 1:
            found.append([sides[member] for member in members])
    for cover in _cover(rivals):
        found.append([frozenset().union(*(sides[end] for end in side)) for side in cover])
    if alone:
        found.append([frozenset(alone)] * 2)
    return found


def _cover(rivals: dict[Term, set[Term]]) -> Iterator[list[list[Term]]]:
    """Cover the disjoint pairs with cliques and stars, each as a list of sides."""
    left = {end: set(others) for end, others in rivals.items()}
    for end in sorted(rivals, key=lambda end: (-len(rivals[end]), end)):
        clique = [end]
        for other in sorted(left[end]):
            if rivals[other].issuperset(clique):
                clique.append(other)
        if len(clique) > 2:
            yield [[member] for member in clique]
            for member in clique:
                left[member].difference_update(clique)
        if left[end]:
            yield [[end], sorted(left[end])]
            for other in left[end]:
                left[other].remove(end)
            left[end] = set()
