"""Fetching the part of a graph in which rules can lead to a clash.

*Seeds* are the nodes at which stated triples set off a rule. All that matters about them is
fetched, and then about each node that the rules change, until they change no more.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cached_property, partial
from itertools import count

from kgfed.contradictions.constraints import Check, Checklist
from kgfed.contradictions.disjointness.closure import KIND
from kgfed.contradictions.owl_rl.clashes import clashes
from kgfed.contradictions.owl_rl.model import Model, Saturation
from kgfed.contradictions.owl_rl.plan import Plan
from kgfed.ontology import rules as r
from kgfed.ontology.axioms import Phrase
from kgfed.ontology.roles import EVERYTHING
from kgfed.ontology.rules import ANY, SAME, Concept, flip
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import LINKED, Conflict, Role, Source, alias_links, report_gap, watching
from kgfed.sources.kinds import kinds_among
from kgfed.sources.links import LinkQuestion, in_groups, with_loops
from kgfed.sources.literals import have_many_spellings, outside

#: From so many rounds on, or past so many queries in one, reading by role may cost less.
_ROUNDS, _QUERIES = 5, 4

_EXPRESSIONS: Check = (KIND, Phrase("the classes that class expressions give do not clash"))
_EQUALITY: Check = (r.DIFFERENT, Phrase("the names that owl:sameAs joins do not clash"))


class RuleSearch:
    """Fills a model until it has every clash of a source.

    :param limit: once a step has found so many clashing nodes, its other seeds are left.
    :param scope: if there are any, literals are checked only at nodes with one of these roles.
    """

    def __init__(
        self,
        source: Source,
        plan: Plan,
        checklist: Checklist,
        limit: int | None,
        scope: Collection[Role],
    ) -> None:
        self.model = Model(plan)
        self.saturation = Saturation(self.model)
        self.checks: list[Check] = []
        #: Whether every owl:sameAs link that matters was read.
        self.has_aliases = True
        #: With a scope, the triples with literals of the other names of its nodes.
        self.literals_of_aliases: set[Triple] = set()
        self._source, self._plan, self._checklist = source, plan, checklist
        self._limit, self._scope = limit, scope
        self._links = {role for role in plan.above if role in plan.used and role.term != v.SAME_AS}
        self._roles = self._links | (plan.needed & set(plan.used))
        self._nodes: set[Term] = set()
        self._done: set[Term] = set()
        self._triples: set[Triple] = set()
        self._whole: set[Term] = set()  # properties that are fetched in full
        self._conflicts: list[Conflict] = []
        self._identity: set[Triple] = set()
        self._read_by_role = False
        self._composed = plan.composed(r.PropertyChain)
        self.model.quiet = self._final = plan.final()

    def run(self, known: Iterable[Triple], *, any_role: bool, tick: bool) -> None:
        """Take one step for each sort of rule, with equality last.

        :param known: assertions that have been fetched already.
        :param any_role: whether roles that the plan does not know can make an alias matter.
        :param tick: whether a step that leaves no gap has checked its constraints in full.
        """
        plan = self._plan
        if SAME not in plan.below:
            return
        on_links = [(rule.kind, rule.words) for rule in plan.of(r.Constraint)]
        ranges = [Phrase("a value must be in {0}", (name,)) for name in sorted(plan.datatypes)]
        steps: list[tuple[Callable[[], None], list[Check]]] = [
            (self._seed_links, [check for check in on_links if check[0] in plan.kinds]),
            (self._seed_literals, [(r.DATATYPE, words) for words in ranges]),
            (self._seed_classes, [_EXPRESSIONS] * bool(plan.of(r.Inference))),
            (partial(self._seed_aliases, any_role), [_EQUALITY]),
        ]
        self.checks = [check for _, checks in steps for check in checks]
        self._checklist.plan(self.checks)
        self.saturation.add(known)
        progress.info("looking for candidates of the other rules")
        for seed, checks in steps:
            with watching() as gaps:
                seed()
                self._fetch()
            self._checklist.tick(checks, tick and not gaps)

    def add_aliases(self, entities: set[Term], others: Iterable[Term]) -> None:
        """Add every name of the clashing nodes, of some more entities, and of other nodes."""
        if SAME in self._plan.below:
            self._checklist.note(nodes := entities | self.clashing())
            with watching() as gaps:
                names = {name for node in nodes for name in self.model.names(node)}
                links = alias_links(self._source, names.union(others), self._identity, nodes)
            self.has_aliases &= not gaps
            self._add(links)

    def clashing(self) -> set[Term]:
        """The nodes at which the model breaks a rule."""
        return {x for clash in clashes(self.model) for x in clash.nodes if not is_literal(x)}

    def changed(self) -> set[Term]:
        """The names of the nodes that rules or links have given more than their own roles."""
        return self._names({*self.model.merged(), *self.model.stirred, *self._nodes})

    def _names(self, nodes: Iterable[Term]) -> set[Term]:
        nodes = set(map(self.model.node, nodes))
        return {x for node in nodes for x in self.model.names(node) if not is_literal(x)}

    def _add(self, triples: Collection[Triple]) -> None:
        if any(triple not in self.model.triples for triple in triples):
            self.saturation.add(triples)

    def _fetch(self) -> None:
        """Fetch all about the seeds, and then about each node that this changes."""
        source, limit = self._source, self._limit
        self._nodes |= source.in_conflict(self._conflicts) if self._conflicts else set()
        self._add(self._triples | source.match(predicates=self._whole))
        self._conflicts, self._triples, self._whole = [], set(), set()
        before = None
        for number in count(1):
            names = self._names(self._nodes | self.model.stirred | self._crowded()) - self._done
            if not names or self._read_by_role:
                return
            progress.info("fetching the assertions of %s candidates", f"{len(names):,}")
            if limit is not None and (before is not None or len(names) > limit):
                found = len(self.clashing())
                if found - (before := found if before is None else before) >= limit:
                    self._done |= names
                    report_gap(
                        f"candidates not examined: {len(names):,}; entities found before them: "
                        f"{found:,} (--max-entities {limit}), "
                        "so the figures of their causes are lower bounds"
                    )
                    return
                names = set(sorted(names)[:limit])
            elif self._is_cheaper_by_role(len(names), number):
                self._read_by_role = True
                self._add(source.assertions(self._roles))
                return
            self._add(source.assertions(self._roles, names))
            self._done |= names

    def _is_cheaper_by_role(self, names: int, rounds: int) -> bool:
        if rounds < _ROUNDS and self._source.queries_for(names) <= _QUERIES:
            return False
        return self._holders <= max(2 * names, 100 * rounds**2)

    @cached_property
    def _holders(self) -> int:
        return self._source.sizes([frozenset(self._roles)])[0]

    def _seed_aliases(self, any_role: bool) -> None:
        """Stated equality matters where two names have something said of them."""
        model, plan, source = self.model, self._plan, self._source
        roles = self._roles.union(flip(role) for role in self._roles if role.kind != "type")
        with watching() as gaps:
            if LINKED.isdisjoint(plan.needed | self._looked_at()):
                self._identity = source.identity_links(None if any_role else roles)
                self._identity |= alias_links(source, self._named(), self._identity)
            else:
                self._identity = source.match(predicates=[v.SAME_AS])
            others = {p for _, p in plan.stated(SAME) if p != v.SAME_AS}
            self._add(self._identity | source.match(predicates=others))
        self.has_aliases = not gaps
        self._nodes.update(model.values)
        names = self._names(model.merged())
        if self._is_cheaper_by_role(len(names), 0):
            self._nodes |= self._said_twice(names)
        else:
            self._nodes |= self._worth_joining(names)
        if self._scope:
            self._fetch()
            inside = source.roles_among(self._scope, self._names(model.merged()))
            triples = source.match(subjects=self._names(name for name, _ in inside))
            self._triples = self.literals_of_aliases = {t for t in triples if is_literal(t[2])}

    def _said_twice(self, names: Iterable[Term]) -> set[Term]:
        """The nodes that have several of some distinct names."""
        counts = Counter(map(self.model.node, names))
        return {node for node, number in counts.items() if number > 1}

    def _worth_joining(self, names: set[Term]) -> set[Term]:
        """The nodes with two names that have roles, less those whose roles surely do no harm.

        Those are roles that no rule looks at, and whose classes do not clash.
        """
        plan, closure = self._plan, self._plan.closure
        watched = plan.datatypes.union(*(rule.classes for rule in plan.of(r.Rule)))
        harmless = watched.isdisjoint(closure.ends_of(EVERYTHING)) and not self._scope
        harmless &= LINKED.isdisjoint(plan.needed | self._looked_at())
        kinds: dict[Role, frozenset[Term] | None] = dict.fromkeys({*self._roles, *self._scope})
        for role in self._roles - self._links if harmless else ():
            if watched.isdisjoint(ends := closure.ends_of(role)):
                kinds[role] = frozenset(ends)
        held = kinds_among(self._source, kinds, names)
        kept = set(map(self.model.node, self._named()))
        classes: dict[Term, frozenset[Term]] = defaultdict(frozenset)
        for name, kind in held:
            if kind is None:
                kept.add(self.model.node(name))
            else:
                classes[self.model.node(name)] |= kind
        kept.update(node for node, own in classes.items() if closure.clash_at(own))
        return kept & self._said_twice({name for name, _ in held})

    def _looked_at(self) -> set[Role]:
        """The properties whose links count for one in a rule."""
        plan = self._plan
        return {p for rule in plan.of(r.Rule) for prop in rule.props for p in plan.below[prop]}

    def _named(self) -> set[Term]:
        """The individuals that rules name."""
        plan = self._plan
        named = {m.term for rule in plan.of(r.Rule) for m in rule.concepts if m.kind == "is"}
        named.update(rule.value for rule in plan.of(r.HasValue))
        named.update(rule.item.term for rule in plan.of(r.OneOf))
        return named.union(item.term for rule in plan.of(r.AllDifferent) for item in rule.items)

    def _seed_final(self) -> None:
        """Seed the nodes that can be in a final expression and in a class that it excludes."""
        plan, closure = self._plan, self._plan.closure
        triggers: dict[Role, set[Role]] = defaultdict(set)
        holding: dict[Term, set[Role]] = defaultdict(set)
        for head, rules in self._final.items():
            for rule in rules:
                given = [side for side in map(plan.giving, rule.classes) if side is not None]
                sides = [*map(plan.stated, rule.props)] or given or [frozenset()]
                triggers[head] |= min(sides, key=len)
            for end in closure.ends_of(head):
                holding[end] |= triggers[head]
        by_rivals: dict[frozenset[Term] | None, set[Role]] = defaultdict(set)
        for head, roles in triggers.items():
            by_rivals[None if closure.clash([head]) else frozenset(closure.rivals(head))] |= roles
        for rivals, roles in by_rivals.items():
            others = (holding[cls].union(plan.giving(cls) or ()) for cls in rivals or ())
            self._meet(frozenset(roles), None if rivals is None else frozenset().union(*others))

    def _seed_classes(self) -> None:
        plan = self._plan
        self._seed_final()
        for some in plan.of(r.SomeValues):
            if some.head in self._final:
                continue
            if len(some.props) > 1:
                self._meet(plan.stated(flip(some.props[0])), plan.stated(some.props[1]))
                self._take_whole(some.props[2:])
            else:
                self._meet_concept(some.concepts[0], flip(some.props[0]))
        for rule in (*plan.of(r.Intersection), *plan.of(r.HasValue)):
            if rule.head not in self._final:
                self._meet(*map(plan.giving, rule.classes))
        for has_value in plan.of(r.HasValue):
            if is_literal(has_value.value):
                self._take_whole(plan.above.get(has_value.head, ()))

    def _seed_links(self) -> None:
        plan, source = self._plan, self._source
        for forbidden in plan.of(r.NoValue):
            self._meet_concept(forbidden.concepts[0], forbidden.props[0])
        for rule in plan.of(r.PropertyChain):
            self._take_whole([*rule.props, *plan.above[rule.head]])
        for prop in self.saturation.transitive:
            self._take_whole(plan.above[prop])
        derived = self._composed | plan.composed(r.Transitive)
        for disjoint in plan.of(r.DisjointProperties):  # no stated pair shows such a clash
            if not derived.isdisjoint(disjoint.props):
                self._take_whole(disjoint.props)
        questions: list[LinkQuestion] = [
            tuple(map(plan.stated, a.props)) for a in plan.of(r.DisjointProperties)
        ]
        questions += [(plan.stated(flip(key.props[0])),) for key in plan.of(r.HasKey)]
        restricted: list[LinkQuestion] = []
        owners = []
        for single in plan.of(r.AtMostOne):
            family = plan.stated(single.props[0])
            if (
                single.concepts[0] != ANY
                and (side := plan.giving(single.concepts[0].term)) is not None
            ):
                restricted += [(family,)] * bool(side)
                owners += [[side, family]] * bool(side and family)
            else:
                questions.append((family,))
        backwards = {p for q in questions for side in q for kind, p in side if kind == "object"}
        self._whole.update(backwards if have_many_spellings(source, backwards) else ())
        nodes, self._triples = in_groups(source, questions)
        several = in_groups(source, restricted)[0]
        self._nodes |= nodes | (several and several & source.in_conflict(owners))
        loops = {p for rule in plan.of(r.Irreflexive) for _, p in plan.stated(rule.props[0])}
        self._nodes |= with_loops(source, loops)

    def _seed_literals(self) -> None:
        for datatype in sorted(self._plan.datatypes):
            ranged = self._plan.ranged(datatype)
            self._triples |= outside(self._source, ranged, datatype, self._limit, self._scope)

    def _meet(self, *sides: frozenset[Role] | None) -> None:
        """Seed the nodes that have a role on every side. None stands for a side that all are on."""
        given = [side for side in sides if side is not None]
        if given and all(given):
            self._conflicts.append([given[0], given[-1]])

    def _meet_concept(self, concept: Concept, prop: Role) -> None:
        """Seed the nodes that have a concept and a link."""
        if concept.kind == "type":
            self._meet(self._plan.giving(concept.term), self._plan.stated(prop))
        elif concept.kind == "is" and not is_literal(concept.term):
            self._nodes.add(concept.term)
        else:
            self._take_whole([prop])

    def _take_whole(self, props: Iterable[Role]) -> None:
        self._whole.update(p for prop in props for _, p in self._plan.stated(prop))

    def _crowded(self) -> set[Term]:
        """Nodes whose classes decide whether a rule applies to the links known so far."""
        model = self.model
        found: set[Term] = set()
        for rule in (*self._plan.of(r.AtMostOne), *self._plan.of(r.NoValue)):
            for node in model.holders(rule.props[0]) if rule.classes else ():
                values = model.far(node, rule.props[0])
                if len(values) > isinstance(rule, r.AtMostOne):
                    if not model.has(node, rule.concepts[0]):
                        found.update([node] if rule.props[0] in self._composed else ())
                    elif rule.concepts[1].kind == "type":
                        found.update(values)
        for some in self._plan.of(r.SomeValues):
            if some.classes and some.props[0] in self._composed:
                found.update(model.holders(flip(some.props[0])))
        for key in self._plan.of(r.HasKey):
            for value in model.holders(back := flip(key.props[0])):
                if len(sharers := model.far(value, back)) > 1:
                    found.update(sharers)
        return found | self._deciding()

    def _deciding(self) -> set[Term]:
        """The values whose classes decide if a node that may clash is in a final expression."""
        model = self.model
        waiting = defaultdict(list)
        for rule in (rule for rules in self._final.values() for rule in rules):
            for node in model.holders(rule.props[0]) if rule.props and rule.classes else ():
                waiting[node].append(rule)
        found: set[Term] = set()
        for node, rules in waiting.items():
            classes = [Role("type", cls) for cls in model.classes.get(node, ())]
            if self._plan.closure.clash([*classes, *(rule.head for rule in rules)]):
                found.update(*(model.far(node, rule.props[0]) for rule in rules))
        return found
