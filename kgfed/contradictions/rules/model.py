"""All that follows from some assertions, with no record of how.

Equal individuals share one *node*, which goes by one of their names. Literals of one value share
a node too, but a literal is never merged with anything: an individual that equals one only notes
it, so that one wrong value does not spread through the graph.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from typing import Any

from kgfed import vocabulary as v
from kgfed.contradictions.rules import records as r
from kgfed.contradictions.rules.plan import Plan
from kgfed.contradictions.rules.records import SAME, Mark, flip
from kgfed.contradictions.rules.triggers import HELPER, Triggers
from kgfed.contradictions.schema import EVERYTHING
from kgfed.datatypes import belongs, identity
from kgfed.sources import Role
from kgfed.terms import Term, Triple, is_literal

#: A set that keeps its order, so that every run gives the same answer.
Terms = dict[Term, None]
_NONE: dict[Any, Any] = {}


class Model:
    """Call `add` as often as there is more to say."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.triples: dict[Triple, None] = {}
        #: The classes of each node, as far as a rule or a barrier speaks of them.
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

    def has(self, name: Term, mark: Mark) -> bool:
        """Whether a mark may hold. Those that look along links are taken on trust."""
        kind, term = mark[:2]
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
        for mark, role in self._triggers.by_link.get(prop, ()):
            if self.has(far, mark):
                self._later(self._derive, node, role, far)
        for rule in self._triggers.single.get(prop, ()):
            if self.has(node, rule.marks[0]) and self.has(far, rule.marks[1]):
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
            if isinstance(rule, r.Gives):
                self._derive(value := self.name(rule.value), flip(rule.head), node)
                self.stirred.add(node)
                self.link(node, rule.head, value)
            elif isinstance(rule, r.Meet):
                if all(self.has(node, mark) for mark in rule.marks):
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
