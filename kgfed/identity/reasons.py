"""Saying why groups were separated, and what still looks wrong within them."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from kgfed.identity import iris
from kgfed.identity.case import Case
from kgfed.identity.classes import components
from kgfed.identity.network import Network, Pair, pair
from kgfed.identity.results import Reason, Suspect
from kgfed.identity.settings import link
from kgfed.ontology.axioms import Phrase
from kgfed.rdf.terms import Term, literal


class Reasons:
    """The evidence between the groups of a case. Each group is a node of `groups`."""

    def __init__(self, case: Case, groups: Network) -> None:
        self._case = case
        self._groups = groups
        self._known: dict[Pair, Reason] = {}

    def group(self, member: Term) -> int:
        return self._groups.find(self._case.number[member])

    def between(self, a: Term, b: Term) -> Reason:
        """The strongest evidence between the groups of two members. There must be some."""
        ends = pair(self.group(a), self.group(b))
        if ends not in self._known:
            self._known[ends] = self._rule(*ends) or self._space(*ends) or self._names(*ends)
        return self._known[ends]

    def suspects(self) -> Iterator[Suspect]:
        case = self._case
        sets = defaultdict(list)
        for head, space in case.spaces.items():
            sets[space, self.group(head)].append(head)
        if all(len(heads) == 1 for heads in sets.values()):
            return
        trusted = [link(*map(case.head, ends)) for ends in case.settings.trusted & set(case.links)]
        vouched = components(case.inner_links().union((a, b) for a, b in trusted if a != b))
        alias = {member: members[0] for members, _ in vouched for member in members}
        for (space, _), heads in sorted(sets.items(), key=lambda item: item[1]):
            if len({alias.get(head, head) for head in heads}) > 1:
                yield Suspect(space, tuple(heads))

    def _rule(self, first: int, second: int) -> Reason | None:
        rule = self._groups.broken_rule(first, second)
        if rule is None:
            return None
        return self._case.rules[rule].reason(self._takers[rule, first], self._takers[rule, second])

    def _space(self, first: int, second: int) -> Reason | None:
        few, many = sorted((self._counted[first], self._counted[second]), key=len)
        found = (
            link(a, b)
            for space, heads in few.items()
            for a in heads
            for b in many.get(space, ())
            if link(a, b) not in self._aliases
        )
        if (ends := next(found, None)) is None:
            return None
        shared = sum(space in many for space in few)
        text = "{0} and {1} are from one namespace"
        text += f" (their groups share {shared:,})" if shared > 1 else ""
        return Reason("namespace", Phrase(text, ends))

    def _names(self, first: int, second: int) -> Reason:
        case = self._case
        a, b = self._farthest[first, second]
        found = iris.closest(case.names[a], case.names[b])
        assert found
        distance, *texts = found
        terms = (case.members[a], case.members[b], *map(literal, texts))
        text = f"{{0}} is named {{2}} and {{1}} is named {{3}}, at edit distance {distance:,}"
        return Reason("labels", Phrase(text, terms))

    @cached_property
    def _takers(self) -> dict[tuple[int, int], Term]:
        """For each rule and group, the first member that takes a side."""
        return {
            (number, self.group(member)): member
            for number, rule in enumerate(self._case.rules)
            for member in sorted(rule.sides, reverse=True)
        }

    @cached_property
    def _counted(self) -> dict[int, dict[str, list[Term]]]:
        counted: dict[int, dict[str, list[Term]]] = defaultdict(lambda: defaultdict(list))
        for head in sorted(self._case.counted):
            counted[self.group(head)][self._case.spaces[head]].append(head)
        return counted

    @cached_property
    def _aliases(self) -> set[tuple[Term, Term]]:
        return self._case.inner_links()

    @cached_property
    def _farthest(self) -> dict[Pair, Pair]:
        """For each two groups, the two heads whose names differ most."""
        distances, find = self._case.distances, self._groups.find
        return {
            pair(find(a), find(b)): (a, b) for a, b in sorted(distances, key=distances.__getitem__)
        }
