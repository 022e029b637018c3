"""All that follows from some assertions by the rules, with no record of how.

Equal individuals share one *node*, which goes by one of their names. Literals of one value share
a node too, but a literal is never merged with anything: an individual that equals one only notes
it, so that one wrong value does not spread through the graph.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from itertools import product
from typing import Any

from kgfed.contradictions.owl_rl.plan import HELPER, Plan, Triggers
from kgfed.ontology import rules as r
from kgfed.ontology.roles import EVERYTHING
from kgfed.ontology.rules import SAME, Concept, flip
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import belongs, identity
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import Role

#: A set that keeps its order, so that every run gives the same answer.
Terms = dict[Term, None]
_NONE: dict[Any, Any] = {}


class Model:
    """Call `add` as often as there is more to say."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.triples: dict[Triple, None] = {}
        #: The classes of each node, as far as a rule or a disjointness speaks of them.
        self.classes: dict[Term, set[Term]] = {}
        #: The roles that rules gave to each node.
        self.derived: dict[Term, dict[Role, None]] = defaultdict(dict)
        self.links: dict[Term, dict[Role, Terms]] = {}
        #: For each property, the nodes with a link of it. Some may have been merged since.
        self.linked: dict[Role, Terms] = defaultdict(dict)
        #: The literals that each node equals.
        self.values: dict[Term, Terms] = defaultdict(dict)
        #: The literals among the values of which a node may have only one.
        self.rivals: dict[tuple[r.AtMostOne, Term], Terms] = defaultdict(dict)
        #: For a literal and a datatype that lacks it, the nodes whose links put it there.
        self.misplaced: dict[tuple[Term, Term], Terms] = defaultdict(dict)
        #: The links of each transitive property that do not follow from transitivity.
        self.direct: dict[Role, dict[tuple[Term, Term], None]] = {
            rule.head: {} for rule in plan.of(r.Transitive)
        }
        #: Nodes that rules have changed, and whose other triples may therefore matter.
        self.stirred: set[Term] = set()
        #: Roles that stir no node, since the clashes that they lead to are sought apart.
        self.quiet: Collection[Role] = ()
        self.merges = self.size = 0
        self._node: dict[Term, Term] = {}
        self._names: dict[Term, list[Term]] = {}
        self._literals: dict[Hashable, Term] = {}
        self._spellings: dict[Term, Term] = {}
        self._first: dict[tuple[r.AtMostOne, Term], Term] = {}
        self._triggers = Triggers(plan)
        self._everywhere = plan.closure.ends_of(EVERYTHING)
        self._todo: deque[tuple[Callable[..., None], tuple[Any, ...]]] = deque()
        for name, role in self._triggers.named:
            self._later(self._derive, self.name(name), role, None)

    def name(self, term: Term) -> Term:
        """The term itself, or for a literal the first that was seen with its value."""
        if term[0] != '"':
            return term
        if term not in self._spellings:
            self._spellings[term] = self._literals.setdefault(identity(term), term)
        return self._spellings[term]

    def node(self, name: Term) -> Term:
        return self._node.get(name, name)

    def names(self, name: Term) -> Sequence[Term]:
        """All the names of an individual."""
        return self._names.get(self.node(name)) or (name,)

    def merged(self) -> Collection[Term]:
        """The nodes with several names."""
        return self._names.keys()

    def holders(self, prop: Role) -> Terms:
        """The nodes with a link of a property."""
        return dict.fromkeys(map(self.node, self.linked.get(prop, ())))

    def far(self, name: Term, prop: Role) -> Terms:
        """The nodes that a property leads to."""
        return dict.fromkeys(map(self.node, self._far(self.node(name), prop)))

    def has(self, name: Term, concept: Concept) -> bool:
        """Whether a concept may hold. Those that look along links are taken on trust."""
        kind, term = concept[:2]
        if kind == "type":
            held = self.classes.get(self.node(name), ())
            return term in held or (term in self._everywhere and not is_literal(name))
        if kind in r.NAMING:
            return self.node(name) == self.node(self.name(term))
        return kind != "inside" or belongs(name, term) is True

    def add(self, triples: Iterable[Triple]) -> None:
        """Take in assertions, and draw the conclusions that need only one link at a time."""
        ends, above = self.plan.closure.ends, self.plan.above
        known: dict[Term, tuple[Collection[Term], Collection[Term], Role | None]] = {}
        for triple in sorted(triple for triple in triples if triple not in self.triples):
            self.triples[triple] = None
            s, p, o = triple
            if p not in known:
                forward, backward = Role("subject", p), Role("object", p)
                known[p] = (
                    ends.get(forward, ()),
                    ends.get(backward, ()),
                    forward if above.get(forward) else None,
                )
            at_subject, at_object, watched = known[p]
            if p == v.TYPE:
                self._classify(s, ends.get(Role("type", o), ()))
            if at_subject or self._everywhere:
                self._classify(s, at_subject)
            if at_object or (self._everywhere and p != v.TYPE):
                self._classify(self.name(o), at_object, s)
            if watched:
                self.link(self.name(s), watched, self.name(o))
        self.settle()

    def settle(self) -> None:
        while self._todo:
            action, arguments = self._todo.popleft()
            action(*arguments)

    def link(self, near: Term, prop: Role, far: Term, direct: bool = True) -> None:
        for watched in self.plan.above.get(prop, ()):
            if watched.term == SAME.term:
                self._equate(near, far)
                continue
            self._store(near, watched, far)
            self._store(far, flip(watched), near)
            if direct and (forward := Role("subject", watched.term)) in self.direct:
                self.direct[forward][(near, far) if watched == forward else (far, near)] = None

    def equate(self, first: Term, second: Term) -> None:
        """Conclude that two names mean the same."""
        if self.node(first) != self.node(second):
            self.stirred.update((first, second))
            self._later(self._equate, first, second)

    def _later(self, action: Callable[..., None], *arguments: object) -> None:
        self._todo.append((action, arguments))

    def _far(self, node: Term, prop: Role) -> Terms:
        found: Terms = self.links.get(node, _NONE).get(prop, _NONE)
        return found

    def _store(self, near: Term, prop: Role, far: Term) -> None:
        node = self.node(near)
        held = self.links.setdefault(node, {}).setdefault(prop, {})
        if far not in held:
            held[far] = self.linked[prop][node] = None
            self.size += 1
            self._follow(node, prop, far)

    def _follow(self, node: Term, prop: Role, far: Term) -> None:
        for concept, role in self._triggers.by_link.get(prop, ()):
            if self.has(far, concept):
                self._later(self._derive, node, role, far)
        for rule in self._triggers.single.get(prop, ()):
            if self.has(node, rule.concepts[0]) and self.has(far, rule.concepts[1]):
                self._one_value(rule, node, far)

    def _one_value(self, rule: r.AtMostOne, node: Term, value: Term) -> None:
        key = rule, node
        if is_literal(value):
            self.rivals[key][value] = None
            others = [self._first[key]] if key in self._first else []
        elif key in self._first:
            others = [self._first[key]]
        else:
            self._first[key] = value
            others = list(self.rivals.get(key, ()))
        for other in others:
            self.equate(other, value)

    def _derive(self, name: Term, role: Role, source: Term | None) -> None:
        node = self.node(name)
        if role not in self.derived[node] or is_literal(node):
            self.derived[node][role] = None
            if role not in self.quiet:
                self.stirred.add(node)
            helper = role.term.startswith(HELPER)
            self._classify(node, [role.term] if helper else self.plan.closure.ends_of(role), source)

    def _classify(self, name: Term, classes: Collection[Term], source: Term | None = None) -> None:
        if name[0] == '"':
            for datatype in self.plan.datatypes.intersection(classes):
                if source and belongs(name, datatype) is False:
                    self.misplaced[name, datatype][source] = None
            return
        node = self._node.get(name, name)
        held = self.classes.get(node)
        if held is None:
            held = self.classes[node] = set()
            classes = [*classes, *self._everywhere]
        rules, by_class = self._triggers.rules, self._triggers.by_class
        if rules or by_class:
            for cls in sorted(
                c for c in classes if c not in held and (c in rules or c in by_class)
            ):
                self._later(self._enter, node, cls)
        held.update(classes)

    def _enter(self, name: Term, cls: Term) -> None:
        node = self.node(name)
        for prop, role in self._triggers.by_class.get(cls, ()):
            for far in self._far(node, prop):
                self._later(self._derive, far, role, node)
        for rule in self._triggers.rules.get(cls, ()):
            if isinstance(rule, r.HasValue):
                self._derive(value := self.name(rule.value), flip(rule.head), node)
                self.stirred.add(node)
                self.link(node, rule.head, value)
            elif isinstance(rule, r.Intersection):
                if all(self.has(node, concept) for concept in rule.concepts):
                    self._later(self._derive, node, rule.head, None)
            else:
                self._review(node, rule.props[0])
                self._review(node, flip(rule.props[0]))

    def _review(self, node: Term, prop: Role) -> None:
        for far in self._far(node, prop):
            self._follow(node, prop, far)
            self._follow(self.node(far), flip(prop), node)

    def _equate(self, first: Term, second: Term) -> None:
        big, small = self.node(first), self.node(second)
        if big[0] == '"' or small[0] == '"':
            literal, other = sorted((big, small), key=is_literal, reverse=True)
            if not is_literal(other):
                self.values[other][literal] = None
        elif big != small:
            if self._weight(big) < self._weight(small):
                big, small = small, big
            self._merge(big, small)

    def _weight(self, node: Term) -> int:
        links = sum(map(len, self.links[node].values())) if node in self.links else 0
        return links + (len(self._names[node]) if node in self._names else 1)

    def _merge(self, big: Term, small: Term) -> None:
        self.merges += 1
        names = self._names.pop(small, None) or [small]
        self._names.setdefault(big, [big]).extend(names)
        for name in names:
            self._node[name] = big
        if small in self.derived:
            self.derived[big] |= self.derived.pop(small)
        if small in self.values:
            self.values[big] |= self.values.pop(small)
        if small in self.classes:
            self._classify(big, self.classes.pop(small))
        for prop, ends in self.links.pop(small, _NONE).items():
            for far in ends:
                self._store(big, prop, far)
                self._follow(self.node(far), flip(prop), big)


#: Steps allowed for joins: so many, and so many more for each triple.
WORK = 1_000_000
WORK_PER_TRIPLE = 20


class _TooMuchError(Exception):
    pass


class Saturation:
    """Keeps a model closed under the rules that join links: keys, chains and transitivity."""

    def __init__(self, model: Model) -> None:
        self.model = model
        #: Whether there was too much to derive, so that conclusions are missing.
        self.cut_short = False
        #: For a property of which only cycles matter, the cycle that each node lies on.
        self.cycles: dict[Role, dict[Term, int]] = {}
        #: The transitive properties whose pairs, or at least whose cycles, have to be found.
        self.transitive: dict[Role, bool] = {}
        for rule in model.plan.of(r.Transitive):
            if users := _users(model.plan, rule.head):
                cyclic = all(_needs_cycles_only(model.plan, rule.head, user) for user in users)
                self.transitive[rule.head] = cyclic
        self._done: dict[Role, tuple[int, int]] = {}
        self._work = 0

    def add(self, triples: Iterable[Triple]) -> None:
        """Add assertions to the model, and draw every conclusion."""
        model = self.model
        model.add(triples)
        self._work = WORK + WORK_PER_TRIPLE * len(model.triples)
        state = None
        while state != (state := (model.size, model.merges)) and not self.cut_short:
            try:
                for key in model.plan.of(r.HasKey):
                    self._identify(key)
                for chain in model.plan.of(r.PropertyChain):
                    self._compose(chain)
                for prop, cyclic in self.transitive.items():
                    self._close(prop, cyclic)
            except _TooMuchError:
                self.cut_short = True
            model.settle()

    def _spend(self, steps: int) -> None:
        self._work -= steps + 1
        if self._work < 0:
            raise _TooMuchError

    def _identify(self, key: r.HasKey) -> None:
        model = self.model
        first: dict[tuple[Term, ...], Term] = {}
        for node in model.holders(key.props[0]):
            if model.has(node, key.concepts[0]) and not is_literal(node):
                for values in product(*(model.far(node, prop) for prop in key.props)):
                    self._spend(0)
                    model.equate(first.setdefault(values, node), node)

    def _compose(self, chain: r.PropertyChain) -> None:
        model = self.model
        steps = [{x: model.far(x, prop) for x in model.holders(prop)} for prop in chain.props]
        for start, reached in steps[0].items():
            for step in steps[1:]:
                self._spend(sum(len(step.get(node, ())) for node in reached))
                reached = {end: None for node in reached for end in step.get(node, ())}
            for end in reached:
                model.link(start, chain.head, end)

    def _close(self, prop: Role, cyclic: bool) -> None:
        model = self.model
        state = len(model.direct[prop]), model.merges
        if self._done.get(prop) == state:
            return
        self._done[prop] = state
        following: dict[Term, dict[Term, None]] = defaultdict(dict)
        for near, far in model.direct[prop]:
            following[model.node(near)][model.node(far)] = None
        if cyclic:
            self.cycles[prop] = _cycles(following)
            for node in self.cycles[prop]:
                model.link(node, prop, node, direct=False)
            return
        for start, firsts in following.items():
            seen, stack = set(firsts), list(firsts)
            while stack:
                ends = following.get(stack.pop(), ())
                self._spend(len(ends))
                for end in ends:
                    if end not in seen:
                        seen.add(end)
                        stack.append(end)
                        model.link(start, prop, end, direct=False)


def _users(plan: Plan, prop: Role) -> list[r.Rule]:
    """The rules that look at pairs which a transitive property links."""
    above = {*plan.above[prop], *plan.above[flip(prop)]} - {SAME, flip(SAME)}
    rules = (*plan.of(r.Constraint), *plan.of(r.PropertyChain))
    return [rule for rule in rules if not above.isdisjoint(rule.props)]


def _needs_cycles_only(plan: Plan, prop: Role, rule: r.Rule) -> bool:
    if isinstance(rule, r.DisjointProperties) and rule.kind == r.ASYMMETRIC:
        return any(p in plan.below[prop] and prop in plan.below[p] for p in rule.props)
    return isinstance(rule, r.Irreflexive)


def _cycles(following: dict[Term, dict[Term, None]]) -> dict[Term, int]:
    """The number of the strongly connected part of each node that lies on a cycle."""
    import networkx

    graph = networkx.DiGraph((near, far) for near, ends in following.items() for far in ends)
    return {
        node: number
        for number, part in enumerate(networkx.strongly_connected_components(graph))
        for node in sorted(part)
        if len(part) > 1 or node in following.get(node, ())
    }
