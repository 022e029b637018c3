"""The rules that can take part in a contradiction, indexed by what sets them off.

Walks that only decide a node's class are followed through helper classes, a link at a time, so
that the pairs of a transitive property or a chain need not be listed for them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import TypeVar

from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.ontology import rules as r
from kgfed.ontology.roles import EVERYTHING, NOTHING
from kgfed.ontology.rules import SAME, Concept, Constraint, Inference, Rule, flip
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import DATATYPES
from kgfed.rdf.terms import Term, is_literal
from kgfed.sources import Role

_R = TypeVar("_R", bound=Rule)


def roles_in(closure: Closure, rules: Iterable[Rule], datatypes: Iterable[Term]) -> set[Role]:
    """Every role that a schema and its rules speak of, and being of one of some datatypes."""
    roles = {*closure.schema.steps, *closure.ends, SAME, *(Role("type", d) for d in datatypes)}
    roles.update(role for rule in rules for role in _premises(rule))
    roles.update(step.target for steps in closure.schema.steps.values() for step in steps)
    return roles | {flip(role) for role in roles if role.kind != "type"}


class Plan:
    """The rules whose premises can hold and whose conclusions can lead to a clash."""

    def __init__(
        self,
        closure: Closure,
        rules: Sequence[Rule],
        used: Collection[Role],
        kinds: Collection[str],
    ) -> None:
        self.closure = closure
        self.kinds = kinds
        self.used = used
        #: The roles that matter to a node's classes.
        self.needed: set[Role] = set()
        #: For each property, in each direction, those above it that a rule looks at.
        self.above: dict[Role, list[Role]] = defaultdict(list)
        #: The other way round: the properties whose links count for one that a rule looks at.
        self.below: dict[Role, set[Role]] = {}
        self._rules: dict[Rule, None] = {}
        possible, live = self._possible(rules)
        wanted = DATATYPES if r.DATATYPE in kinds else ()
        #: The datatypes that a value can be required to have.
        self.datatypes = {name for name in wanted if Role("type", name) in possible}
        self._choose(live, [*self._clashing_classes(possible), *sorted(self.datatypes)])
        self._rules = dict.fromkeys(rule for rule in live if rule in self._rules)

    def of(self, kind: type[_R]) -> list[_R]:
        """The chosen rules of one kind."""
        return [rule for rule in self._rules if isinstance(rule, kind)]

    def composed(self, kind: type[Inference]) -> set[Role]:
        """The properties that get links from the chosen rules of one kind."""
        heads = [head for rule in self.of(kind) for head in (rule.head, flip(rule.head))]
        return {prop for head in heads for prop in self.above[head]}

    def stated(self, prop: Role) -> frozenset[Role]:
        """The roles in use whose triples are links of a property."""
        return frozenset(filter(self.used.__contains__, self.below[prop]))

    def giving(self, cls: Term) -> frozenset[Role] | None:
        """The roles in use that put a node in a class. None if every node is in it."""
        roles = self.closure.below[cls]
        return None if EVERYTHING in roles else frozenset(filter(self.used.__contains__, roles))

    def ranged(self, datatype: Term) -> set[Term]:
        """The properties in use whose values have to be in a datatype."""
        return {prop for kind, prop in self.giving(datatype) or () if kind == "object"}

    def final(self) -> dict[Role, list[r.SomeValues | r.Intersection]]:
        """The class expressions that no rule looks at and that a node's own roles set off.

        A node is in one of them to no effect, unless it can also be in a disjoint class.
        """
        looked_at = self.datatypes.union(*(rule.classes for rule in self._rules))
        composed = set().union(*map(self.composed, (r.PropertyChain, r.Transitive, r.HasValue)))
        final: dict[Role, list[r.SomeValues | r.Intersection]] = defaultdict(list)
        others = set()
        for rule in self.of(Inference):
            local = len(rule.props) < 2 and composed.isdisjoint(rule.props)
            if (
                isinstance(rule, r.SomeValues | r.Intersection)
                and local
                and rule.head.kind == "type"
            ):
                final[rule.head].append(rule)
            else:
                others.add(rule.head)
        return {
            head: rules
            for head, rules in final.items()
            if head not in others and looked_at.isdisjoint(self.closure.ends_of(head))
        }

    def _possible(self, rules: Sequence[Rule]) -> tuple[set[Role], list[Rule]]:
        lacking = {rule: set(_premises(rule)) for rule in rules}
        waiting = defaultdict(list)
        for rule, premises in lacking.items():
            for role in premises:
                waiting[role].append(rule)
        stack = [EVERYTHING, *self.used]
        stack += [role for rule in rules if not lacking[rule] for role in _conclusions(rule)]
        possible = set()
        while stack:
            role = stack.pop()
            if role not in possible:
                possible.add(role)
                stack += [step.target for step in self.closure.schema.steps.get(role, ())]
                for rule in waiting.get(role, ()):
                    lacking[rule].remove(role)
                    stack += () if lacking[rule] else _conclusions(rule)
        return possible, [rule for rule in rules if not lacking[rule]]

    def _clashing_classes(self, possible: set[Role]) -> Iterator[Term]:
        if KIND in self.kinds:
            for axiom in self.closure.schema.disjointness:
                members = [cls for cls, _ in axiom if Role("type", cls) in possible]
                yield from members if len(members) > 1 else ()
            if NOTHING in possible:
                yield v.NOTHING

    def _choose(self, live: list[Rule], classes: list[Term]) -> None:
        """Work backwards from the constraints, through each rule that concludes what they need."""
        by_role, by_link = _by_conclusion(live)
        equal = not set(r.EQUATING).isdisjoint(self.kinds)
        constraints = [rule for rule in live if isinstance(rule, Constraint)]
        stack: list[Rule] = [
            rule
            for rule in constraints
            if rule.kind in self.kinds or (equal and rule.kind == r.DIFFERENT)
        ]
        props = []
        if stack or classes or equal:
            stack += [rule for rule in constraints if isinstance(rule, r.AtMostOne | r.HasKey)]
            props.append(SAME)
        seen = set()
        while stack or classes or props:
            if stack:
                if (rule := stack.pop()) not in self._rules:
                    self._rules[rule] = None
                    classes += rule.classes
                    props += rule.props
            elif props:
                stack += [rule for p in self._watch(props.pop()) for rule in by_link.pop(p, ())]
            elif (cls := classes.pop()) not in seen:
                seen.add(cls)
                roles = self.closure.watch(cls)
                self.needed.update(roles)
                stack += [rule for role in roles for rule in by_role.pop(role, ())]

    def _watch(self, prop: Role) -> Iterator[Role]:
        for watched in (prop, flip(prop)):
            if watched not in self.below:
                self.below[watched] = self.closure.subproperties(watched)
                for role in sorted(self.below[watched]):
                    self.above[role].append(watched)
                    yield role


def _premises(rule: Rule) -> list[Role]:
    return [*rule.props, *(Role("type", cls) for cls in rule.classes)]


def _conclusions(rule: Rule) -> list[Role]:
    if isinstance(rule, r.PropertyChain | r.HasValue):
        return [rule.head, flip(rule.head)]
    return [rule.head] if isinstance(rule, Inference) else []


def _by_conclusion(rules: list[Rule]) -> tuple[dict[Role, list[Rule]], dict[Role, list[Rule]]]:
    """The rules that give each role, and those that give links of each property."""
    by_role: dict[Role, list[Rule]] = defaultdict(list)
    by_link: dict[Role, list[Rule]] = defaultdict(list)
    for rule in rules:
        if isinstance(rule, r.PropertyChain | r.Transitive | r.HasValue):
            by_link[rule.head].append(rule)
        elif isinstance(rule, Inference):
            by_role[rule.head].append(rule)
        if isinstance(rule, r.HasValue):
            by_role[flip(rule.head)].append(rule)
    return by_role, by_link


#: Starts the name of a helper class. No term starts so.
HELPER = " "


class Triggers:
    def __init__(self, plan: Plan) -> None:
        #: For a property, the concepts at the far end of a link, each with a role for the near end.
        self.by_link: dict[Role, list[tuple[Concept, Role]]] = defaultdict(list)
        #: For a class, the properties that lead from its instances to nodes that gain a role.
        self.by_class: dict[Term, list[tuple[Role, Role]]] = defaultdict(list)
        self.rules: dict[Term, list[r.Rule]] = defaultdict(list)
        self.single: dict[Role, list[r.AtMostOne]] = defaultdict(list)
        #: Individuals that rules name, each with a role that it has from the start.
        self.named = [(rule.item.term, rule.head) for rule in plan.of(r.OneOf)]
        self._plan = plan
        self._numbers = count()
        self._transitive = [p for t in plan.of(r.Transitive) for p in (t.head, flip(t.head))]
        for some in plan.of(r.SomeValues):
            self._walk(some)
        for single in plan.of(r.AtMostOne):
            self.single[single.props[0]].append(single)
        for rule in (*plan.of(r.Intersection), *plan.of(r.HasValue), *plan.of(r.AtMostOne)):
            for cls in dict.fromkeys(rule.classes):
                self.rules[cls].append(rule)

    def _walk(self, rule: r.SomeValues) -> None:
        (concept,) = rule.concepts
        if concept.kind == "is" and not is_literal(concept.term):
            self.named.append((concept.term, helper := self._helper()))
            concept = Concept("type", helper.term)
        heads = [rule.head, *(self._helper() for _ in rule.props[1:])]
        for prop, head in zip(rule.props[::-1], heads[::-1], strict=True):
            self._step(prop, concept, head)
            for transitive in self._transitive:
                if transitive in self._plan.below[prop]:
                    helper = self._helper()
                    self._step(transitive, concept, helper)
                    self._step(transitive, Concept("type", helper.term), helper)
                    self._step(transitive, Concept("type", helper.term), head)
            concept = Concept("type", head.term)

    def _step(self, prop: Role, concept: Concept, head: Role) -> None:
        self.by_link[prop].append((concept, head))
        if concept.kind == "type":
            self.by_class[concept.term].append((flip(prop), head))

    def _helper(self) -> Role:
        return Role("type", f"{HELPER}{next(self._numbers)}")
