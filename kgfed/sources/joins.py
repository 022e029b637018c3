"""Finding nodes with roles on two sides of a conflict, where no one server can join the sides.

A cell is one side in one source. Of two cells that must be compared, one has to be moved. The
cells of one source, or else those of one side, need no comparing with each other; so the heaviest
such group stays where it is, and is only asked about the nodes of the other cells.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from kgfed.rdf.terms import Term, is_blank
from kgfed.sources.base import BATCH, Conflict, Role, Source


class Cell(NamedTuple):
    source: Source
    side: int
    roles: frozenset[Role]


def join_in_client(sources: Sequence[Source], conflicts: Sequence[Conflict]) -> set[Term]:
    """The nodes in conflict within a single source, or across several.

    Of several sources, each is left to find the conflicts that it holds alone.
    """
    roles = {role for conflict in conflicts for side in conflict for role in side}
    used = {source: source.used(roles) for source in sources}
    across = len(sources) > 1
    tables = [_cells(conflict, used, across) for conflict in conflicts]
    mover = _Mover([cell for cells in tables for cell in cells], across)
    return {node for cells in tables if cells for node in mover.join(cells)}


def _cells(conflict: Conflict, used: dict[Source, set[Role]], across: bool) -> list[Cell]:
    """The cells that have roles in use, and a rival that has some too."""
    cells = [
        Cell(source, place, side & roles)
        for source, roles in used.items()
        for place, side in enumerate(conflict)
        if not side.isdisjoint(roles)
    ]
    return [cell for cell in cells if any(_rivals(cell, other, across) for other in cells)]


def _rivals(a: Cell, b: Cell, across: bool) -> bool:
    return a.side != b.side and not (across and a.source is b.source)


class _Mover:
    def __init__(self, cells: Sequence[Cell], across: bool) -> None:
        self._across = across
        self._uses = Counter((cell.source, cell.roles) for cell in cells)
        self._moved: dict[tuple[Source, frozenset[Role]], set[Term]] = {}
        self._sizes: dict[tuple[Source, frozenset[Role]], float] = {}
        for source in dict.fromkeys(cell.source for cell in cells):
            sides = [roles for owner, roles in self._uses if owner is source]
            self._sizes.update(zip(((source, s) for s in sides), source.sizes(sides), strict=True))

    def join(self, cells: list[Cell]) -> set[Term]:
        groups: dict[object, list[Cell]] = defaultdict(list)
        for cell in cells:
            groups[cell.side].append(cell)
            if self._across:
                groups[cell.source].append(cell)
        heaviest = max(groups.values(), key=self._weight)
        staying = [cell for cell in heaviest if self._weight([cell]) > BATCH]
        moved = {cell: self._move(cell) for cell in cells if cell not in staying}
        sides: dict[int, set[Term]] = defaultdict(set)
        for cell, nodes in moved.items():
            sides[cell.side] |= nodes
        found: set[Term] = set()
        seen: set[Term] = set()
        for nodes in sides.values():
            found |= seen & nodes
            seen |= nodes
        for source in dict.fromkeys(cell.source for cell in staying):
            own = [cell for cell in staying if cell.source is source]
            # Asking about each of many sides in turn would send every node many times.
            for asked in [own] if len(own) > 2 else [[cell] for cell in own]:
                found |= self._ask(asked, moved)
        self._release(cells)
        return found

    def _ask(self, cells: list[Cell], moved: dict[Cell, set[Term]]) -> set[Term]:
        """Those nodes of moved cells that a rival among some cells of one source holds too."""
        rivals = {c: [other for other in moved if _rivals(c, other, self._across)] for c in cells}
        nodes = set().union(*(moved[other] for other in set().union(*rivals.values())))
        if self._across:
            nodes = {node for node in nodes if not is_blank(node)}
        roles = {role for cell in cells for role in cell.roles}
        found = set()
        for node, role in cells[0].source.roles_among(roles, nodes):
            if any(node in moved[o] for c in cells if role in c.roles for o in rivals[c]):
                found.add(node)
        return found

    def _weight(self, cells: Iterable[Cell]) -> float:
        """The nodes that would have to be fetched."""
        keys = [(cell.source, cell.roles) for cell in cells]
        return sum(self._sizes[key] for key in keys if key not in self._moved)

    def _move(self, cell: Cell) -> set[Term]:
        key = (cell.source, cell.roles)
        if key not in self._moved:
            self._moved[key] = cell.source.holders(cell.roles)
        return self._moved[key]

    def _release(self, cells: Iterable[Cell]) -> None:
        for source, _, roles in cells:
            self._uses[source, roles] -= 1
            if not self._uses[source, roles]:
                self._moved.pop((source, roles), None)
