"""Many probes in few queries."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kgfed.errors import IncompleteError
from kgfed.shapes.conditions import ALWAYS, negation
from kgfed.shapes.entries import Entry
from kgfed.shapes.neighbourhood import TYPES
from kgfed.shapes.probes import Probe
from kgfed.sources import Query, Source
from kgfed.terms import Term, as_integer
from kgfed.vocabulary import PLACEHOLDERS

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
