"""Asking a graph for the nodes that are in disjoint classes, a few constraints at a time."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from kgfed import vocabulary as v
from kgfed.contradictions.checklist import Checklist
from kgfed.contradictions.closure import KIND, Closure
from kgfed.contradictions.conflicts import Group, conflicts
from kgfed.contradictions.rules.plan import roles_in
from kgfed.contradictions.rules.reading import read_rules
from kgfed.contradictions.schema import EVERYTHING, Schema
from kgfed.errors import IncompleteError
from kgfed.ontology import Ontology
from kgfed.ontology.axioms import Phrase
from kgfed.progress import progress
from kgfed.sources import Conflict, Role, Source, watching
from kgfed.terms import Term, Triple, is_blank

#: A class with more terms than this below it is *large*: it is not listed, if that can be avoided.
LARGE = 5000
#: So many groups are checked at once. Of more, a few go first, so that findings come early.
_AT_ONCE, _FIRST = 32, 4
#: The entities that are explained, of a cause that has too many to list.
EXAMPLES = 1000

_NOTHING = (v.NOTHING,)


class Overflow(NamedTuple):
    """A group with too many nodes in conflict to list them."""

    group: Group
    conflicts: list[Conflict]
    nodes: int | None


class ClassSearch:
    """Collects the assertions of the nodes whose stated roles clash.

    :param limit: the most nodes to list for one disjoint pair.
    :param scope: if there are any, only the nodes with one of these roles are sought.
    """

    def __init__(
        self,
        graph: Source,
        ontology: Ontology,
        checklist: Checklist,
        limit: int | None,
        scope: Collection[Role],
    ) -> None:
        self.assertions: set[Triple] = set()
        self.overflows: list[Overflow] = []
        #: The groups that have a large class, and have been put off.
        self.large: list[Group] = []
        self._graph, self._ontology, self._checklist = graph, ontology, checklist
        self._limit, self._scope = limit, scope

    def check_small(self) -> None:
        """Check the groups whose classes can be listed, and put off the rest."""
        every = _groups(Schema(self._ontology.axioms()))
        self._checklist.plan((KIND, rule_of(group)) for group in every)
        for groups in self._rounds([*every, _NOTHING]):
            small = self._ontology.descend({cls for group in groups for cls in group}, LARGE)
            self.large += [group for group in groups if not small.keys() >= set(group)]
            if self.large and _NOTHING in groups and _NOTHING not in self.large:
                self.large.append(_NOTHING)  # what is empty depends on all other groups
            self._check([group for group in groups if group not in self.large])

    def check_large(self) -> None:
        """Start from the smaller classes, and look only above the roles that their nodes have.

        So the largest class of a group is never listed.
        """
        waiting, limit = [group for group in self.large if group != _NOTHING], LARGE
        while waiting:
            small = self._ontology.descend({cls for group in waiting for cls in group}, limit)
            ready = [group for group in waiting if sum(cls not in small for cls in group) <= 1]
            if ready:
                everywhere = self._closure().ends_of(EVERYTHING)
                total = [g for g in ready if any(c in small and c in everywhere for c in g)]
                self._ontology.descend(cls for group in total for cls in group)
                self._check(total)  # each node is on one side, so it is no place to start
                rest = [group for group in ready if group not in total]
                self._check_from({t for g in rest for cls in g for t in small.get(cls, ())}, rest)
            waiting, limit = [group for group in waiting if group not in ready], 4 * limit
        if _NOTHING in self.large:
            self._ontology.descend(_NOTHING)
            self._check([_NOTHING])

    def count(self, asked: Sequence[Conflict]) -> int | None:
        """The number of nodes in some conflicts, if the server can give it exactly."""
        if self._scope or any(is_blank(t) for sides in asked for side in sides for _, t in side):
            return None
        try:
            return self._graph.count_in_conflict(asked)
        except IncompleteError:
            return None

    def _rounds(self, groups: list[Group]) -> Iterator[list[Group]]:
        size = len(groups) if self._ontology.whole or len(groups) <= _AT_ONCE else _FIRST
        while groups:
            yield groups[:size]
            groups, size = groups[size:], 4 * size

    def _check_from(self, terms: set[Term], groups: list[Group]) -> None:
        progress.info("looking at what else the instances of %s terms are", f"{len(terms):,}")
        axioms = self._ontology.axioms()
        spoken_of = roles_in(Closure(Schema(axioms)), read_rules(axioms), ())
        with watching() as gaps:
            used = self._graph.used({role for role in spoken_of if role.term in terms})
            used |= self._graph.roles_beside(used - {EVERYTHING})
            self._ontology.ascend({*terms, *(role.term for role in used)})
        self._check(groups, used - {EVERYTHING}, failed=bool(gaps))

    def _closure(self) -> Closure:
        return Closure(Schema(self._ontology.axioms()))

    def _check(
        self, groups: list[Group], used: set[Role] | None = None, *, failed: bool = False
    ) -> None:
        if not groups:
            return
        progress.info("looking for clashing entities")
        closure = self._closure()
        with watching() as gaps:
            if used is None:
                roles = {role for group in groups for cls in group for role in closure.below[cls]}
                used = self._graph.used(roles - {EVERYTHING})
            self._fetch(closure, groups, used)
        if self._ontology.complete and not (gaps or failed):
            self._checklist.tick((KIND, rule_of(group)) for group in groups)

    def _fetch(self, closure: Closure, groups: Sequence[Group], used: set[Role]) -> None:
        """Where some groups have too many nodes between them, each half is asked about."""
        asked = conflicts(closure, used, groups)
        nodes = self._graph.in_conflict(asked, self._limit, self._scope)
        if self._limit is not None and len(nodes) > self._limit:
            if len(groups) == 1:
                held = used | {EVERYTHING}
                classes = [cls for cls in groups[0] if not held.isdisjoint(closure.below[cls])]
                groups = list(combinations(classes, 2)) or groups
            if len(groups) > 1:
                self._fetch(closure, groups[: len(groups) // 2], used)
                self._fetch(closure, groups[len(groups) // 2 :], used)
                return
            self.overflows.append(Overflow(groups[0], asked, self.count(asked)))
            nodes = set(sorted(nodes)[: min(self._limit, EXAMPLES)])
        progress.info("fetching the assertions of %s candidates", f"{len(nodes):,}")
        roles = {role for conflict in asked for side in conflict for role in side}
        self.assertions |= self._graph.assertions(roles, nodes)
        self._checklist.note(nodes)


def rule_of(group: Group) -> Phrase:
    """What a group says, in the words of its cause if it is a pair."""
    if group == _NOTHING:
        return Phrase("{0} can have no instance", group)
    slots = ", ".join(f"{{{place}}}" for place in range(len(group) - 1))
    return Phrase(f"{slots} and {{{len(group) - 1}}} are disjoint", group)


def _groups(schema: Schema) -> list[Group]:
    """Complements come last: a graph can have one for each property, and few say much."""
    order = {
        tuple(sorted(cls for cls, _ in barrier)): next(iter(barrier[0][1]))[1] == v.COMPLEMENT
        for barrier in schema.barriers
    }
    return sorted(order, key=lambda group: (order[group], group))
