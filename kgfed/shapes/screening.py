"""Asking a server which focus nodes may be at fault, so that only those are fetched."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from kgfed.shapes.conditions import Conditions
from kgfed.shapes.engine import Engine
from kgfed.shapes.entries import entries
from kgfed.shapes.literals import stores_of
from kgfed.shapes.model import Check, Step, Targets
from kgfed.shapes.neighbourhood import TYPES, union
from kgfed.shapes.packing import Task, answers
from kgfed.shapes.probes import EVERY, Probe, Prober
from kgfed.sources import Role, Source
from kgfed.sources.base import largest
from kgfed.terms import Term

Search = tuple[Targets, Probe]


def home_of(source: Source) -> Source | None:
    """The largest part that is queried rather than held in memory."""
    return largest(stores_of(source))


class Screen:
    """Probes one part of a source. What the other parts could change is suspect as well."""

    def __init__(self, home: Source, engine: Engine) -> None:
        self._home = home
        self._graph = graph = engine.graph
        self._others = [part for part in graph.source.parts if part is not home]
        conditions = Conditions(engine.shapes, graph, engine.literals, home.traits.knows_unicode)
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
