"""Asking a graph for the nodes in disjoint classes, and counting those too many to list."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

from kgfed.contradictions.constraints import Checklist
from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.contradictions.owl_rl.plan import roles_in
from kgfed.contradictions.results import Cause
from kgfed.errors import IncompleteError
from kgfed.ontology import Ontology
from kgfed.ontology.axioms import Phrase
from kgfed.ontology.roles import EVERYTHING, RoleGraph
from kgfed.ontology.rules import read_rules
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank, n3
from kgfed.sources import LINKED, Conflict, Role, Source, watching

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
    :param whole: whether the whole graph is checked. The server cannot count a part's nodes.
    """

    def __init__(
        self,
        graph: Source,
        ontology: Ontology,
        checklist: Checklist,
        limit: int | None,
        scope: Collection[Role],
        *,
        whole: bool,
    ) -> None:
        self.assertions: set[Triple] = set()
        self.overflows: list[Overflow] = []
        #: The groups that have a large class, and have been put off.
        self.large: list[Group] = []
        self._graph, self._ontology, self._checklist = graph, ontology, checklist
        self._limit, self._scope, self._whole = limit, scope, whole

    def check_small(self) -> None:
        """Check the groups whose classes can be listed, and put off the rest."""
        every = _groups(RoleGraph(self._ontology.axioms()))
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
        if not self._whole or any(
            is_blank(t) for sides in asked for side in sides for _, t in side
        ):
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
        spoken_of = roles_in(Closure(RoleGraph(axioms)), read_rules(axioms), ())
        with watching() as gaps:
            used = self._graph.used({role for role in spoken_of if role.term in terms})
            used |= self._graph.roles_beside(used - {EVERYTHING})
            self._ontology.ascend({*terms, *(role.term for role in used)})
        self._check(groups, used - {EVERYTHING}, failed=bool(gaps))

    def _closure(self) -> Closure:
        return Closure(RoleGraph(self._ontology.axioms()))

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


def _groups(schema: RoleGraph) -> list[Group]:
    """Complements come last: a graph can have one for each property, and few say much."""
    order = {
        tuple(sorted(cls for cls, _ in axiom)): next(iter(axiom[0][1]))[1] == v.COMPLEMENT
        for axiom in schema.disjointness
    }
    return sorted(order, key=lambda group: (order[group], group))


@dataclass(frozen=True)
class Unlisted:
    """How many clashing nodes there are besides those that are listed."""

    total: int = 0
    #: If not, the total is a lower bound.
    exact: bool = True
    #: Whether they may have other names, which are entities too and were not counted.
    aliased: bool = False
    reasons: tuple[str, ...] = ()
    #: For a disjoint pair, the nodes whose stated roles break it, and the listed ones among them.
    by_rule: dict[Phrase, tuple[int, set[Term]]] = field(default_factory=dict)

    def added_to(self, cause: Cause, *, apart: bool) -> Cause:
        """A cause with its unlisted entities counted in; as individuals too, if `apart`."""
        if cause.violation.rule not in self.by_rule:
            return cause
        nodes, listed = self.by_rule[cause.violation.rule]
        more = nodes - len(listed.intersection(cause.members))
        entities, individuals = cause.entities + more, cause.individuals + more * apart
        return replace(cause, entities=entities, individuals=individuals, exact=False, counted=True)


def count_unlisted(graph: Source, search: ClassSearch, entities: Collection[Term]) -> Unlisted:
    """Take the listed entities off the counts of the groups that overflowed."""
    if not search.overflows:
        return Unlisted()
    reasons = tuple(map(_reason, search.overflows))
    counted = {o.group: (o, o.nodes) for o in search.overflows if o.nodes is not None}
    asked = [conflict for overflow, _ in counted.values() for conflict in overflow.conflicts]
    held = defaultdict(set)
    with watching() as gaps:
        roles = {role for conflict in asked for side in conflict for role in side}
        for node, role in graph.roles_among(roles, entities):
            held[node].add(role)
    if gaps or not counted:
        return Unlisted(exact=False, reasons=reasons)
    by_rule = {
        rule_of(group): (nodes, {x for x in held if _is_in(held[x], overflow)})
        for group, (overflow, nodes) in counted.items()
    }
    rests = [nodes - len(listed) for nodes, listed in by_rule.values()]
    union = search.count(asked) if len(counted) > 1 else next(iter(by_rule.values()))[0]
    listed = set().union(*(listed for _, listed in by_rule.values()))
    return Unlisted(
        total=max(*rests, 0) if union is None else max(union - len(listed), 0),
        exact=union is not None and len(counted) == len(search.overflows),
        aliased=bool(graph.used(LINKED)),
        reasons=reasons,
        by_rule=by_rule,
    )


def _is_in(roles: Iterable[Role], overflow: Overflow) -> bool:
    return any(sum(not s.isdisjoint(roles) for s in sides) > 1 for sides in overflow.conflicts)


def _reason(overflow: Overflow) -> str:
    how = "could not be counted" if overflow.nodes is None else f"were counted: {overflow.nodes:,}"
    rule = rule_of(overflow.group).spell(n3)
    return (
        f"more entities than --max-entities break the rule that {rule}; they {how}. Only some are "
        "listed and explained, so supports, anti-patterns and their entities are lower bounds"
    )
