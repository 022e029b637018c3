"""How sure a cut is: whether its groups are two things, and its ends in the right ones."""

from collections import Counter, defaultdict
from functools import cached_property
from statistics import fmean

from kgfed.identity import iris
from kgfed.identity.case import Case
from kgfed.identity.network import Pair, pair
from kgfed.identity.reasons import Reasons
from kgfed.rdf.terms import Term

#: A cut of this strength is sure.
SURE = 0.55
#: An end with this share of its neighbours in its own group is firmly in it.
_FIRM = 2 / 3
#: So many shared namespaces give half the evidence that any number can.
_HALF = 2


class Confidence:
    """Rates the cuts of one class."""

    def __init__(self, case: Case, reasons: Reasons) -> None:
        self._case, self._reasons = case, reasons
        self._apart: dict[Pair, float] = {}

    def strength(self, a: Term, b: Term) -> float:
        """From 0 to 1, for the link between two members of different groups."""
        case, reasons = self._case, self._reasons
        reason = reasons.between(a, b)
        ends = {case.head(a), case.head(b)}
        firm = min(1, *(self._inside[end] / _FIRM for end in ends))
        if reason.kind in ("namespace", "labels"):
            return round(firm * self._distinct(*pair(reasons.group(a), reasons.group(b))), 3)
        return 1.0 if ends == set(map(case.head, reason.phrase.terms[:2])) else round(firm**3, 3)

    def _distinct(self, first: int, second: int) -> float:
        """How many namespaces have a member in both groups, and how unlike their names are."""
        if (first, second) not in self._apart:
            few, many = sorted((self._spaces[first], self._spaces[second]), key=len)
            names = self._case.names
            alike = [
                iris.likeness(names.get(few[space], ()), names.get(many[space], ()))
                for space in few
                if space in many
            ]
            shared = len(alike) / (len(alike) + _HALF)
            self._apart[first, second] = shared * (1 - fmean(alike or [1]))
        return self._apart[first, second]

    @cached_property
    def _neighbours(self) -> dict[Term, set[Term]]:
        found: dict[Term, set[Term]] = defaultdict(set)
        for a, b in (map(self._case.head, ends) for ends in self._case.links):
            if a != b:
                found[a].add(b)
                found[b].add(a)
        return found

    @cached_property
    def _inside(self) -> dict[Term, float]:
        """For each head, the share of its neighbours that are in its group."""
        group = {head: self._reasons.group(head) for head in self._neighbours}
        return {
            head: Counter(map(group.get, others))[group[head]] / len(others)
            for head, others in self._neighbours.items()
        }

    @cached_property
    def _spaces(self) -> dict[int, dict[str, int]]:
        """For each group and namespace, the number of its head with most neighbours."""
        case = self._case
        found: dict[int, dict[str, int]] = defaultdict(dict)
        heads = case.counted or case.spaces
        for head in sorted(heads, key=lambda head: (len(self._neighbours[head]), head)):
            found[self._reasons.group(head)][case.spaces[head]] = case.number[head]
        return found
