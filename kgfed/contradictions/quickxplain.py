"""Shrinking a contradictory set to a minimal one, by asking an oracle about subsets."""

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def shrink(items: Sequence[T], fails: Callable[[list[T]], bool]) -> list[T]:
    """A subset that `fails` and needs each of its items. The whole must fail.

    This is Junker's QuickXplain: k needed items among n cost about 2k log(n/k) questions.
    Earlier items are preferred.
    """

    def needed(given: list[T], grown: bool, open_: list[T]) -> list[T]:
        if grown and fails(given):
            return []
        if len(open_) <= 1:
            return open_
        first, second = open_[: len(open_) // 2], open_[len(open_) // 2 :]
        late = needed(given + first, True, second)
        return needed(given + late, bool(late), first) + late

    return needed([], False, list(items))


def irreducible(items: Sequence[T], fails: Callable[[list[T]], bool]) -> list[T]:
    """Drop items until no single one can go. Unlike `shrink`, it assumes no monotony."""
    kept = list(items)
    place = passed = 0
    while passed < len(kept):
        place %= len(kept)
        rest = kept[:place] + kept[place + 1 :]
        if rest and fails(rest):
            kept, passed = rest, 0
        else:
            place, passed = place + 1, passed + 1
    return kept
