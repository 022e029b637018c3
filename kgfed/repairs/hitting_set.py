"""The weighted hitting-set problem: greedily, and by the solver where no bound proves that best.

A *side* is a collection of *options*, each a set of items, and is *cleared* when every option has
lost an item. A *demand* is met when one of its sides is cleared.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from kgfed.milp import TOLERANCE, Deadline, Program, Solver, gap, tighten

Option = tuple[int, ...]
Side = tuple[Option, ...]
#: The numbers of some sides.
Demand = tuple[int, ...]


class Cover:
    """Some demands, and the items chosen so far to meet them. Low item numbers win ties."""

    def __init__(
        self,
        demands: Sequence[Demand],
        sides: Sequence[Side] | Mapping[int, Side],
        costs: Sequence[float] | Mapping[int, float],
    ) -> None:
        self.demands = demands
        self.sides = {number: sides[number] for demand in demands for number in demand}
        self.costs = costs
        self.chosen: set[int] = set()
        self._places: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._users: dict[int, list[Demand]] = defaultdict(list)
        self._hits: Counter[tuple[int, int]] = Counter()
        self._open = {number: len(side) for number, side in self.sides.items()}
        for number, side in self.sides.items():
            for place, option in enumerate(side):
                for item in option:
                    self._places[item].append((number, place))
        for demand in demands:
            for number in demand:
                self._users[number].append(demand)

    @property
    def items(self) -> Collection[int]:
        return self._places.keys()

    @property
    def cost(self) -> float:
        return sum(self.costs[item] for item in self.chosen)

    def bound(self) -> float:
        """No cover costs less than the dearest demand does by itself."""
        least = {number: self._least(side) for number, side in self.sides.items()}
        return max(min(least[number] for number in demand) for demand in self.demands)

    def complete(self, start: Iterable[int] = ()) -> None:
        """Begin anew with some items, meet every demand greedily, and drop what is not needed."""
        for item in list(self.chosen):
            self._toggle(item)
        for item in start:
            self._toggle(item)
        shares = {
            item: self.costs[item] / sum(len(self._users[side]) for side in {s for s, _ in places})
            for item, places in self._places.items()
        }
        picks = {
            number: [min(option, key=lambda item: (shares[item], item)) for option in side]
            for number, side in self.sides.items()
        }
        prices = {n: (sum(shares[i] for i in set(items)), min(items)) for n, items in picks.items()}
        for demand in self.demands:
            if not self._is_met(demand):
                number = min(demand, key=prices.__getitem__)
                for place, item in enumerate(picks[number]):
                    if not self._hits[number, place]:
                        self._toggle(item)
        for item in sorted(self.chosen, key=lambda item: (shares[item], item), reverse=True):
            if self.needing(item) is None:
                self._toggle(item)

    def needing(self, item: int) -> Demand | None:
        """A demand that would be unmet without a chosen item."""
        lost = {side for side, place in self._places[item] if self._hits[side, place] == 1}
        demands = (d for side in sorted(lost) if not self._open[side] for d in self._users[side])
        return next((d for d in demands if all(self._open[s] or s in lost for s in d)), None)

    def _is_met(self, demand: Demand) -> bool:
        return not all(self._open[number] for number in demand)

    def _least(self, side: Side) -> float:
        singles = sum(self.costs[option[0]] for option in side if len(option) == 1)
        return max(singles, *(min(self.costs[item] for item in option) for option in side))

    def _toggle(self, item: int) -> None:
        step = -1 if item in self.chosen else 1
        self.chosen ^= {item}
        for side, place in self._places[item]:
            before = self._hits[side, place]
            self._hits[side, place] += step
            self._open[side] += bool(before) - bool(before + step)


def independent(demands: Iterable[Demand], sides: Sequence[Side]) -> Iterator[list[Demand]]:
    """Groups of demands that share no item with any other group."""
    users: dict[int, list[Demand]] = defaultdict(list)
    for demand in demands:
        for number in demand:
            users[number].append(demand)
    holders: dict[int, list[int]] = defaultdict(list)
    for number in users:
        for item in {item for option in sides[number] for item in option}:
            holders[item].append(number)
    for start in list(users):
        group: dict[Demand, None] = {}
        queue = [start]
        for number in queue:
            if number in users:
                for demand in users.pop(number):
                    group[demand] = None
                    queue += demand
                for option in sides[number]:
                    queue += [other for item in option for other in holders.pop(item, ())]
        if group:
            yield list(group)


#: Small covers share one program, up to this many items.
_BATCH = 400


def minimise(covers: Sequence[Cover], solver: Solver, deadline: Deadline) -> float:
    """Complete independent covers as cheaply as time allows. Gives a bound under their cost."""
    bound = 0.0
    unproven = []
    for cover in covers:
        cover.complete()
        if gap(cover.cost, cover.bound()):
            unproven.append(cover)
        else:
            bound += cover.cost
    for batch in _batches(sorted(unproven, key=lambda cover: len(cover.items))):
        proven = _solve(batch, solver, deadline) if deadline.left else 0
        bound += max(proven, sum(cover.bound() for cover in batch))
    return bound


def break_ties(
    covers: Sequence[Cover], weights: Sequence[float], solver: Solver, deadline: Deadline
) -> None:
    """Change each completed cover for one that is no dearer, and whose items weigh least."""
    tied = [cover for cover in covers if len(cover.items) > len(cover.chosen)]
    twins = []
    for cover in tied:
        small = min(cover.costs[item] for item in cover.items) / (10 * (len(cover.chosen) + 1))
        costs = {item: cover.costs[item] + small * weights[item] for item in cover.items}
        twins.append(Cover(cover.demands, cover.sides, costs))
    minimise(twins, solver, deadline)
    for cover, twin in zip(tied, twins, strict=True):
        no_dearer = sum(cover.costs[item] for item in twin.chosen) <= cover.cost + TOLERANCE
        if no_dearer and twin.cost <= sum(twin.costs[item] for item in cover.chosen) + TOLERANCE:
            cover.complete(twin.chosen)


def _batches(covers: Sequence[Cover]) -> Iterator[list[Cover]]:
    batch: list[Cover] = []
    size = 0
    for cover in covers:
        if batch and size + len(cover.items) > _BATCH:
            yield batch
            batch, size = [], 0
        batch.append(cover)
        size += len(cover.items)
    if batch:
        yield batch


def _solve(covers: Sequence[Cover], solver: Solver, deadline: Deadline) -> float:
    program = Program(solver)
    variables = [_write(cover, program) for cover in covers]
    outcome = program.solve(deadline)
    for cover, deleted in zip(covers, variables, strict=True) if outcome.values else ():
        chosen = [item for item, variable in deleted.items() if outcome.values[variable] > 0.5]
        if sum(cover.costs[item] for item in chosen) < cover.cost - TOLERANCE:
            cover.complete(chosen)
    if outcome.status == "optimal":
        return sum(cover.cost for cover in covers)
    return tighten(outcome.bound, (cover.costs[item] for cover in covers for item in cover.items))


def _write(cover: Cover, program: Program) -> dict[int, int]:
    """Add a cover's rows, and give the variable of each item."""
    deleted = {item: program.variable(cover.costs[item], binary=True) for item in cover.items}
    cleared = {}
    for number, side in cover.sides.items():
        if len(side) == 1:
            cleared[number] = [deleted[item] for item in side[0]]
        else:
            cleared[number] = [whole := program.variable(binary=True)]
            for option in side:
                program.at_least([(whole, -1), *((deleted[item], 1) for item in option)], 0)
    for demand in cover.demands:
        variables = dict.fromkeys(variable for number in demand for variable in cleared[number])
        program.at_least([(variable, 1) for variable in variables], 1)
    return deleted
