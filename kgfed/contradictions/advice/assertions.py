"""Which of an individual's assertions to believe, where the axioms stand."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from kgfed.contradictions.advice.cases import LINK, Case, Side
from kgfed.contradictions.advice.likeness import Likeness
from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.graphs import reachable
from kgfed.sources import Role

#: An assertion weighs 1, and up to so much more if few of its role's holders clash,
_RARITY = 0.6
#: and up to so much more, or less, if its role is mostly on the larger side, or on the smaller.
_RECORD = 0.6
#: It weighs up to so much more if the individual is like its role's other holders, or less if not,
_LIKENESS = 1.0
#: but never less than this.
_LEAST = 0.15
#: Likeness is not worth finding out where one side weighs so much more than the other.
_LOPSIDED = 2.5
#: The share of clashing holders is taken as no less than 2 to the minus this.
_BITS = 8
#: What an owl:sameAs link weighs, and another link that only brings two classes together.
_LINK, _CARRIER = 0.7, 0.8
#: What a type weighs that another of the individual's types implies.
_IMPLIED = 0.25
#: Two explanations whose weights differ by less than this are equally good.
MARGIN = 0.2


class Verdict(NamedTuple):
    """The assertions of a case that should go, by their numbers."""

    #: Each with the role on whose account it goes.
    blamed: dict[int, Role]
    #: Those that would go if these stayed; None if nothing else can.
    instead: Collection[int] | None
    #: Whether those weigh clearly more, and whether they are more in number.
    decided: bool
    outnumbered: bool


class Scales:
    """Weighs the assertions in the clashes that are open when it is made.

    :param share: for a role, the share of its holders that clash, if that is known.
    :param likeness: is asked about the cases whose sides are close.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        closure: Closure,
        share: Mapping[Role, float],
        likeness: Likeness,
    ) -> None:
        self._closure, self._share, schema = closure, share, closure.schema
        self._above: Callable[[Role], set[Role]] = cache(
            lambda role: reachable([role], lambda r: (s.target for s in schema.steps.get(r, ())))
        )
        self._leads = {case: self._leading(case) for case in cases}
        #: At how many individuals a role is on the larger side, and on the smaller.
        self.won: Counter[Role] = Counter()
        self.lost: Counter[Role] = Counter()
        self._outnumbered: dict[Case, Collection[int]] = {}
        self._demands = {case: _demands(case) for case in cases}
        close = []
        for case, demands in self._demands.items():
            counts = [_IMPLIED if lead != own else 1.0 for own, lead in self._pairs(case)]
            fewer, more, margin = _both_ways(demands, counts)
            if margin < _LOPSIDED:
                close.append(case)
            if more is not None and margin > 0.5:
                self._outnumbered[case] = fewer
                for numbers, tally in ((fewer, self.lost), (more, self.won)):
                    for role in {case.roles[number] for number in numbers}:
                        tally[role] += len(case.members)
        likeness.look_into(close)
        self._likeness = likeness.of
        self.weight: Callable[[Role], float] = cache(self._weight)
        self.verdict: Callable[[Case], Verdict] = cache(self._verdict)

    def weights(self, case: Case) -> list[float]:
        """What each assertion of a case weighs."""
        weights = [self.weight(own) if lead == own else _IMPLIED for own, lead in self._pairs(case)]
        for sides, proofs in case.clashes:
            if len(sides) > 2 and proofs.violation.kind == KIND:
                for number in (side[0] for side in sides):
                    role, classes = case.roles[number], set(proofs.violation.rule.terms)
                    if role.kind != "type" and classes.isdisjoint(self._closure.ends_of(role)):
                        weights[number] = min(weights[number], _CARRIER)
        if likeness := self._likeness.get(case):
            for number, (own, lead) in enumerate(self._pairs(case)):
                if lead == own and own in likeness:
                    weights[number] = max(_LEAST, weights[number] + _LIKENESS * likeness[own])
        return [round(weight, 4) for weight in weights] if likeness else weights

    def is_unlike(self, case: Case, role: Role) -> bool:
        """Whether the individuals of a case are clearly unlike the other holders of a role."""
        return self._likeness.get(case, {}).get(role, 0) <= -MARGIN

    def discredited(self) -> set[Role]:
        """The types that clash at most of their holders, mostly on the smaller side."""
        systematic = (role for role, share in self._share.items() if share >= 0.5)
        return {r for r in systematic if r.kind == "type" and self.lost[r] > 2 * self.won[r]}

    def is_ended_by(self, case: Case, role: Role) -> bool:
        """Whether a case is over without a role, and the types that follow from it."""
        gone = [role in pair for pair in self._pairs(case)]
        return all(any(gone[side[0]] for side in clash.sides) for clash in case.open())

    def _pairs(self, case: Case) -> "zip[tuple[Role, Role]]":
        return zip(case.roles, self._leads[case], strict=True)

    def _leading(self, case: Case) -> Sequence[Role]:
        """For each type, the narrowest of the individual's types that implies it."""
        types = [role for role in case.roles if role.kind == "type"]
        if all(len(self._above(role).intersection(types)) == 1 for role in types):
            return case.roles
        types.sort(key=lambda role: (-len(self._above(role)), role))
        leads = {role: next(t for t in types if role in self._above(t)) for role in types}
        return [leads.get(role, role) for role in case.roles]

    def _weight(self, role: Role) -> float:
        if role == LINK:
            return _LINK
        bits = min(-math.log2(self._share[role]), _BITS) if role in self._share else _BITS / 2
        won, lost = self.won[role], self.lost[role]
        return round(1 + _RARITY * bits / _BITS + _RECORD * (won - lost) / (won + lost + 2), 4)

    def _verdict(self, case: Case) -> Verdict:
        weights = self.weights(case)
        chosen, instead, margin = _both_ways(self._demands[case], weights)
        if margin < 1e-6 or _camps(self._demands[case]) is None:
            first = next(iter(case.members.values()))
            order = sorted(range(len(first)), key=lambda n: (case.roles[n], first[n]))
            for place, number in enumerate(order):  # so no tie depends on the order of reading
                weights[number] += 1e-7 * (place + 1) / len(order)
            chosen, instead, margin = _both_ways(self._demands[case], weights)
        gone = {case.roles[n] for n in chosen}
        leads = self._leads[case]
        blamed = {n: leads[n] if leads[n] in gone else case.roles[n] for n in chosen}
        return Verdict(blamed, instead, margin >= MARGIN, self._outnumbered.get(case) == chosen)


#: For each clash, its sides.
_Demands = tuple[tuple[Side, ...], ...]


def _demands(case: Case) -> _Demands:
    return tuple({sides: None for sides, proofs in case.clashes if sides and proofs.sets})


def _both_ways(
    demands: _Demands, weights: Sequence[float]
) -> tuple[frozenset[int], frozenset[int] | None, float]:
    """Light assertions that end the clashes, others that would, and how much more those weigh."""
    if camps := _camps(demands):
        first, second = camps
    else:
        first = _cover(demands, weights)
        spared = (tuple(s for s in sides if first.isdisjoint(s)) for sides in demands)
        rest = [kept or sides for kept, sides in zip(spared, demands, strict=True)]
        if (second := _cover(rest, weights)) == first:
            return first, None, math.inf
    margin = sum([weights[n] for n in second]) - sum([weights[n] for n in first])
    return (first, second, margin) if margin >= 0 else (second, first, -margin)


@lru_cache(maxsize=1 << 14)
def _camps(demands: _Demands) -> tuple[frozenset[int], frozenset[int]] | None:
    """The commonest shape: two camps, each of whose assertions clashes with all of the other's."""
    if not demands or any(len(sides) != 2 for sides in demands):
        return None
    one, other = demands[0]
    first, second = ({b if a == x else a for a, b in demands if x in (a, b)} for x in (other, one))
    pairs = {(a, b) if a in first else (b, a) for a, b in demands}
    camps = frozenset().union(*first), frozenset().union(*second)
    whole = len(pairs) == len(first) * len(second) and all(
        a in first and b in second for a, b in pairs
    )
    return camps if whole and camps[0].isdisjoint(camps[1]) else None


def _cover(demands: Sequence[tuple[Side, ...]], weights: Sequence[float]) -> frozenset[int]:
    """Greedily, a side of each demand; then without the sides that others have made needless."""
    if len(demands) == 1:
        return frozenset(min(demands[0], key=lambda side: sum([weights[n] for n in side])))
    meets: dict[Side, list[int]] = defaultdict(list)
    for number, sides in enumerate(demands):
        for side in sides:
            meets[side].append(number)
    price = {side: sum([weights[n] for n in side]) for side in meets}
    met = [0] * len(demands)
    taken = []
    for side in sorted(meets, key=lambda side: price[side] / len(meets[side])):
        if not all(met[number] for number in meets[side]):
            taken.append(side)
            for number in meets[side]:
                met[number] += 1
    chosen: set[int] = set()
    for side in reversed(taken):
        if all(met[number] > 1 for number in meets[side]):
            for number in meets[side]:
                met[number] -= 1
        else:
            chosen.update(side)
    return frozenset(chosen)
