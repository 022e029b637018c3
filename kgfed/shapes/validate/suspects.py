"""Asking a server which focus nodes may be at fault, with many flat patterns to a query."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, as_integer
from kgfed.rdf.vocabulary import PLACEHOLDERS
from kgfed.shapes.validate.conditions import (
    ALWAYS,
    NEVER,
    Condition,
    Conditions,
    all_of,
    negation,
    ordered,
)
from kgfed.shapes.validate.core import Engine
from kgfed.shapes.validate.literals import stores_of
from kgfed.shapes.validate.lost import LostForms
from kgfed.shapes.validate.model import (
    ORDERS,
    Check,
    Constraint,
    Shape,
    Shapes,
    Step,
    Targets,
    chains,
)
from kgfed.shapes.validate.neighbourhood import TYPES, Entry, entries, union
from kgfed.sources import Query, Role, Source
from kgfed.sources.base import largest
from kgfed.sources.query import can_be_sent

Steps = tuple[Step, ...]

_LONGEST_ROUTE = 4
_MOST_PROBES = 200


class Probe(NamedTuple):
    """From a focus node, `route` leads to nodes, and `steps` from each of those to its values.

    The focus node is suspect if a node has `some` value that meets the condition, or more than
    `limit` of them (`many`), or fewer (`few`). `others` leads to values to compare them with.
    """

    kind: Literal["some", "many", "few"]
    route: Steps = ()
    steps: Steps = ()
    condition: Condition = ALWAYS
    limit: int = 0
    others: Steps | None = None

    @property
    def marks(self) -> list[Condition]:
        """The parts of the condition that look at triples of the value."""
        leaves = self.condition.leaves()
        return list(dict.fromkeys(leaf for leaf in leaves if leaf.kind in ("linked", "stray")))


#: Finds every focus node.
EVERY = Probe("some")


class Prober:
    def __init__(self, shapes: Shapes, conditions: Conditions) -> None:
        self._shapes = shapes
        self._conditions = conditions

    def probes(self, shape: Shape, constraint: Constraint) -> list[Probe]:
        found: dict[Probe, None] = {}
        for probe in self._probes(shape, constraint, (), (shape.id,)):
            steps = probe.route + probe.steps + (probe.others or ())
            if len(found) > _MOST_PROBES or not all(can_be_sent(step.predicate) for step in steps):
                return [EVERY]
            if probe.condition != NEVER or probe.kind == "few":
                found[probe] = None
        return [EVERY] if EVERY in found else list(found)

    def _probes(
        self, shape: Shape, constraint: Constraint, route: Steps, within: tuple[Term, ...]
    ) -> Iterator[Probe]:
        ways, name = chains(shape.path), constraint.name
        if ways is None or name in ("equals", "sparql"):
            yield Probe("some", route)
        elif name in ("node", "and", "property"):
            for steps in ways:
                for inner in constraint.shapes:
                    yield from self._nested(inner, route + steps, within)
        elif name.endswith("Count") or (name == "hasValue" and shape.path is not None):
            yield from self._counting(constraint, route, ways)
        else:
            for steps in ways:
                yield from self._valued(constraint, route, steps, ways)

    def _nested(self, name: Term, route: Steps, within: tuple[Term, ...]) -> Iterator[Probe]:
        shape = self._shapes[name]
        if name in within or len(route) > _LONGEST_ROUTE:
            yield Probe("some", route)
            return
        for constraint in shape.constraints:
            yield from self._probes(shape, constraint, route, (*within, name))

    def _counting(self, constraint: Constraint, route: Steps, ways: list[Steps]) -> Iterator[Probe]:
        few = not constraint.name.endswith(("maxCount", "MaxCount"))
        if constraint.name == "hasValue":
            fits, limit = self._conditions.constraint(constraint, True), 1
        else:
            own = [self._conditions.shape(name, few) for name in constraint.shapes]
            siblings = [self._conditions.shape(name, not few) for name in constraint.members]
            fits, limit = all_of([*own, *map(negation, siblings)]), constraint.number
        if few and not limit:
            return
        if not ways[0] or (few and fits == NEVER) or (not few and len(ways) > 1):
            yield Probe("some", route)
        else:  # too few values by all the ways together are too few by the first
            yield Probe("few" if few else "many", route, ways[0], fits, limit)

    def _valued(
        self, constraint: Constraint, route: Steps, steps: Steps, ways: list[Steps]
    ) -> Iterator[Probe]:
        other = (Step(constraint.value),)
        if constraint.name == "uniqueLang":
            yield from (Probe("some", route, steps, Condition("same_tag"), 0, way) for way in ways)
        elif constraint.name == "disjoint":
            yield Probe("some", route, steps, Condition("same_text"), 0, other)
        elif constraint.name.startswith("lessThan"):
            wrong = negation(ordered(ORDERS[constraint.name], None))
            yield Probe("some", route, steps, wrong, 0, other)
        else:
            yield Probe(
                "some", route, steps, negation(self._conditions.constraint(constraint, True))
            )


#: The UNION branches of one query, and its rows and listed terms.
BRANCHES, ROWS = 24, 1000
#: A table pays from this many probes of one form, each of at most this many rows.
_FEWEST_PROBES, _MOST_ROWS = 4, 100
_STANDARD = frozenset(PLACEHOLDERS.values())


class Task(NamedTuple):
    """A probe, on one entry of its targets."""

    probe: Probe
    entry: Entry


class Form(NamedTuple):
    """What the probes in one table share. If `typed`, each has classes for its values."""

    probe: Probe
    inverse: bool
    typed: bool


class _Part(NamedTuple):
    place: int
    task: Task
    form: Form | None
    rows: Sequence[tuple[int, Term, Term, int, Term | None]]

    @property
    def size(self) -> int:
        if self.form:
            return len(self.rows) * (1 + (self.form.probe.kind == "few"))
        listed = len(self.task.entry.batch.get("terms", ()))
        return (2 * listed + str(self.task.probe.condition).count(",")) // 4


def answers(server: Source, tasks: Sequence[Task]) -> list[set[Term] | None]:
    """The nodes that each task finds. A query that fails is halved, until one task gives None."""
    parts = [_part(place, task) for place, task in enumerate(tasks)]
    uses = Counter(part.form for part in parts)
    parts = [p if uses[p.form] >= _FEWEST_PROBES else p._replace(form=None) for p in parts]
    order = {form: rank for rank, form in enumerate(uses)}
    packs = list(_packed(sorted(parts, key=lambda part: order.get(part.form, -1))))
    found: list[set[Term] | None] = [None] * len(tasks)
    while packs:
        pack = packs.pop()
        try:
            for place, nodes in _ask(server, pack).items():
                found[place] = nodes
        except IncompleteError:
            if len(pack) > 1:
                packs += [pack[: len(pack) // 2], pack[len(pack) // 2 :]]
            elif pack[0].form:
                packs.append([pack[0]._replace(form=None)])
    return found


def _part(place: int, task: Task) -> _Part:
    probe, entry = task
    classes = entry.batch.get("terms") if entry.kind == "type" else None
    if not classes or probe.route or probe.others is not None or len(probe.steps) != 1:
        return _Part(place, task, None, ())
    wanted = negation(probe.condition) if probe.kind == "some" else probe.condition
    typed = wanted.kind == "linked" and wanted.arguments[0] == TYPES and bool(wanted.arguments[1])
    ((predicate, inverse),) = probe.steps
    form = Form(Probe(probe.kind, condition=ALWAYS if typed else probe.condition), inverse, typed)
    ends = wanted.arguments[1] if typed else [None]
    # With --vocabulary, a standard term stands for several, which a row cannot say.
    standard = not _STANDARD.isdisjoint([predicate, *classes, *ends])
    if standard or len(classes) * len(ends) > _MOST_ROWS:
        return _Part(place, task, None, ())
    rows = [(place, cls, predicate, probe.limit, end) for cls in classes for end in ends]
    return _Part(place, task, form, rows)


def _packed(parts: Sequence[_Part]) -> Iterator[list[_Part]]:
    pack: list[_Part] = []
    branches: set[Form | int] = set()
    room = ROWS
    for part in parts:
        branches.add(part.form or part.place)
        if pack and (len(branches) > BRANCHES or part.size > room):
            yield pack
            pack, branches, room = [], {part.form or part.place}, ROWS
        pack.append(part)
        room -= part.size
    if pack:
        yield pack


def _ask(server: Source, pack: Sequence[_Part]) -> dict[int, set[Term]]:
    tables: dict[Form, list[object]] = {}
    for part in pack:
        if part.form:
            tables.setdefault(part.form, []).extend(part.rows)
    singles = [(part.place, *part.task) for part in pack if not part.form]
    options = {"tables": list(tables.items()), "singles": singles}
    found: dict[int, set[Term]] = {part.place: set() for part in pack}
    for probe, node in server.select(Query("shapes/suspects", ["probe", "x"], **options)):
        place = as_integer(probe)
        if node is not None:  # some servers give a row of nothing for an empty GROUP BY
            if place is None or place not in found:
                raise IncompleteError("the answer holds a row that was not asked for")
            found[place].add(node)
    return found


Search = tuple[Targets, Probe]


def home_of(source: Source) -> Source | None:
    """The largest part that is queried rather than held in memory."""
    clusters = [part for part in source.parts if part.dataframe() is not None]
    return largest([*stores_of(source), *clusters])


class SuspectSearch:
    """Probes one part of a source. What the other parts could change is suspect as well."""

    def __init__(self, home: Source, engine: Engine) -> None:
        self._home = home
        self._graph = graph = engine.graph
        self._others = [part for part in graph.source.parts if part is not home]
        lost, unicode = LostForms(graph.source, engine.shapes), home.traits.knows_unicode
        conditions = Conditions(engine.shapes, graph, engine.literals, lost, unicode)
        self._prober = Prober(engine.shapes, conditions)
        self._held: dict[Source, set[Role]] = {}

    def suspects(self, checks: Sequence[Check]) -> Mapping[Check, set[Term]]:
        """At least the focus nodes that fail each check. A check left out has to see them all."""
        needs = {
            check: [(check.root.targets, p) for p in self._prober.probes(*check[1:])]
            for check in checks
        }
        searches = list(dict.fromkeys(s for own in needs.values() for s in own if s[1] != EVERY))
        found = self._search(searches)
        return {
            check: set(check.root.targets.nodes).union(*(found[search] for search in own))
            for check, own in needs.items()
            if all(search in found for search in own)
        }

    def _search(self, searches: Sequence[Search]) -> dict[Search, set[Term]]:
        doubtful: dict[int, set[Term]] = {}
        tasks: list[tuple[int, Task]] = []
        for part in self._others:
            read = {r for s in searches for _, roles in self._roles(*s) for r in roles or ()}
            self._held[part] = part.used(read)
        for number, (targets, probe) in enumerate(searches):
            if (touched := self._touched(targets, probe)) is not None:
                doubtful[number] = touched
                own = [entry for entry in entries(targets, self._graph) if entry.kind != "node"]
                tasks += [(number, Task(probe, entry)) for entry in own]
        sure: dict[int, set[Term]] = defaultdict(set)
        found = answers(self._home, [task for _, task in tasks])
        for (number, (_, entry)), nodes in zip(tasks, found, strict=True):
            if nodes is None:
                doubtful.pop(number, None)
            elif number in doubtful:
                (sure if entry.exact else doubtful)[number] |= nodes
        self._graph.fetch({TYPES: set().union(*doubtful.values())})
        return {
            searches[number]: sure[number] | self._graph.among(searches[number][0], nodes)
            for number, nodes in doubtful.items()
        }

    def _touched(self, targets: Targets, probe: Probe) -> set[Term] | None:
        """The nodes from which a probe meets a triple of another part; None if too costly."""
        if not self._others:
            return set()
        found: set[Term] = set()
        for steps, roles in self._roles(targets, probe):
            nodes = self._holders(roles)
            if nodes is None:
                return None
            for predicate, inverse in reversed(steps):
                nodes = union(self._graph.step(Step(predicate, not inverse), nodes))
            found |= nodes
        return found

    def _roles(
        self, targets: Targets, probe: Probe
    ) -> Iterator[tuple[tuple[Step, ...], list[Role] | None]]:
        """Each place in a probe, as the steps to it, with the roles read there. None is any."""
        yield (), [Role("type", cls) for cls in self._graph.subclasses(*targets.classes)]
        yield (), [Role("subject", predicate) for predicate in targets.subjects_of]
        yield (), [Role("object", predicate) for predicate in targets.objects_of]
        for steps in (probe.route + probe.steps, probe.route + (probe.others or ())):
            yield from ((steps[:place], [_role(step)]) for place, step in enumerate(steps))
        for kind, given in probe.marks:
            if kind == "stray":
                yield probe.route + probe.steps, None
            elif given[0] == TYPES and given[1]:
                yield probe.route + probe.steps, [Role("type", cls) for cls in given[1]]
            else:
                yield probe.route + probe.steps, [_role(given[0])]

    def _holders(self, roles: Sequence[Role] | None) -> set[Term] | None:
        """The nodes that other parts give one of the roles; None if a server has to be read."""
        found: set[Term] = set()
        for part in self._others:
            held = None if roles is None else self._held[part].intersection(roles)
            if held != set() and part.arrays() is None:
                return None
            if held is None:
                found.update(s for s, _, _ in part.match())
            for role in held or ():
                found.update(t[2 if role.kind == "object" else 0] for t in part.assertions([role]))
        return found


def _role(step: Step) -> Role:
    return Role("object" if step.inverse else "subject", step.predicate)
