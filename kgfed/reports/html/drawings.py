"""Drawing small graphs: as a column with arcs beside it, or in layers.

Names never overlap, however long or many they are, which suits a sameAs class.

An anti-pattern comes out as its individual at the bottom, with the paths that lead up from it to
the axiom that they break.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from math import hypot
from typing import NamedTuple
from unicodedata import east_asian_width

from kgfed.printable import printable
from kgfed.reports.document import Drawing

#: The width of a character at the size that `page.css` gives to drawings.
_CHARACTER = 7.3


class Caption(NamedTuple):
    """What is shown of a text, the whole of it, and the width that it takes."""

    shown: str
    whole: str
    width: float


def caption(text: str, limit: int) -> Caption:
    """A text, shortened in the middle if it is longer than `limit` characters."""
    shown = printable(text)
    if len(shown) > limit:
        head = limit // 3
        shown = f"{shown[:head]}…{shown[head - limit + 1 :]}"
    cells = len(shown)
    if not shown.isascii():
        cells += sum(east_asian_width(character) in "WF" for character in shown)
    return Caption(shown, text, cells * _CHARACTER)


_ROW, _GAP, _REACH = 19.0, 16.0, 110.0


class Arc(NamedTuple):
    start: float
    end: float
    reach: float
    title: str
    marked: bool


class Arcs(NamedTuple):
    """Arcs lie left of x = 0, and names right of it."""

    left: float
    right: float
    height: float
    groups: Sequence[tuple[float, float]]
    nodes: Sequence[tuple[float, Caption]]
    arcs: Sequence[Arc]


def arcs(drawing: Drawing) -> Arcs:
    marked = set(drawing.marked)
    edges = sorted(dict.fromkeys([*drawing.edges, *drawing.marked]), key=marked.__contains__)
    grouped = {node for group in drawing.groups for node in group}
    loose = [node for start, _, end in edges for node in (start, end) if node not in grouped]
    rows: dict[str, float] = {}
    boxes, y = [], 2.0
    for group in (*drawing.groups, loose):
        fresh = [node for node in dict.fromkeys(group) if node not in rows]
        rows |= {node: y + 4 + _ROW * (place + 0.5) for place, node in enumerate(fresh)}
        if fresh and group is not loose:
            boxes.append((y, _ROW * len(fresh) + 8))
        y += _ROW * len(fresh) + _GAP * bool(fresh)
    lines = [
        Arc(
            rows[s], rows[o], 12 + _REACH * (abs(rows[s] - rows[o]) / y) ** 0.7, f"{s} {p} {o}", cut
        )
        for s, p, o in edges
        for cut in [(s, p, o) in marked]
    ]
    nodes = [(row, caption(node, 52)) for node, row in rows.items()]
    left = max((arc.reach for arc in lines), default=8) * 0.75 + 6
    right = max((text.width for _, text in nodes), default=0) + 22
    return Arcs(-left, right, y, boxes, nodes, lines)


#: The most nodes in a layer. A wider graph is drawn with arcs.
_WIDEST = 5
_NODE, LINE, _STEP, _MARGIN = 24.0, 15.0, 68.0, 6.0
Point = tuple[float, float]


class Box(NamedTuple):
    """Lines of text, by their centre and size."""

    x: float
    y: float
    width: float
    height: float
    lines: Sequence[Caption]

    def meets(self, other: "Box") -> bool:
        return (
            abs(self.x - other.x) * 2 < self.width + other.width + 4
            and abs(self.y - other.y) * 2 < self.height + other.height
        )

    def border(self, towards: Point) -> Point:
        """Where the line from the centre towards a point leaves the box."""
        dx, dy = towards[0] - self.x, towards[1] - self.y
        share = 1 / max(abs(dx) * 2 / self.width, abs(dy) * 2 / self.height)
        return self.x + dx * share, self.y + dy * share


class Arrow(NamedTuple):
    """A quadratic curve, with the point of its head."""

    start: Point
    control: Point
    end: Point
    head: Sequence[Point]
    marked: bool


class Layers(NamedTuple):
    left: float
    top: float
    width: float
    height: float
    nodes: Sequence[Box]
    arrows: Sequence[Arrow]
    labels: Sequence[Box]
    #: Lines from a label to the node of that name: a property that axioms speak of.
    ties: Sequence[tuple[Point, Point]]


def layers(drawing: Drawing) -> Layers | None:
    """The picture of a drawing, or None if layers do not suit it."""
    marked = set(drawing.marked)
    edges = list(dict.fromkeys([*drawing.edges, *drawing.marked]))
    rows = _rows(edges)
    if drawing.groups or not rows or max(map(len, rows)) > _WIDEST:
        return None
    names: dict[tuple[str, str], list[Caption]] = defaultdict(list)
    for start, label, end in edges:
        names[start, end].append(caption(label, 28))
    stand_out = {(start, end) for start, _, end in marked}
    nodes = _place(rows, names)
    arrows, labels = [], list[Box]()
    for (start, end), lines in names.items():
        others = [box for node, box in nodes.items() if node not in (start, end)]
        curve = arrow(nodes[start], nodes[end], others, bent=(end, start) in names)
        arrows.append(curve._replace(marked=(start, end) in stand_out))
        labels.append(label_of(curve, lines, [*nodes.values(), *labels]))
    ties = [
        (label.border((node.x, node.y)), node.border((label.x, label.y)))
        for label in labels
        for line in label.lines
        if (node := nodes.get(line.whole))
    ]
    return Layers(*frame([*nodes.values(), *labels]), list(nodes.values()), arrows, labels, ties)


def frame(boxes: Sequence[Box]) -> tuple[float, float, float, float]:
    """The left, top, width and height of a picture that holds some boxes."""
    left = min(box.x - box.width / 2 for box in boxes) - _MARGIN
    top = min(box.y - box.height / 2 for box in boxes) - _MARGIN
    right = max(box.x + box.width / 2 for box in boxes) + _MARGIN
    bottom = max(box.y + box.height / 2 for box in boxes) + _MARGIN
    return left, top, right - left, bottom - top


def _rows(edges: Sequence[tuple[str, str, str]]) -> list[list[str]]:
    """Breadth first, so that an edge stays in its row or goes to the next."""
    neighbours: dict[str, list[str]] = defaultdict(list)
    nodes = {node for start, _, end in edges for node in (start, end)}
    for start, label, end in edges:
        for other in (end, label) if label in nodes else (end,):
            neighbours[start].append(other)
            neighbours[other].append(start)
    rows: list[list[str]] = []
    seen: set[str] = set()
    for root in neighbours:
        row = [] if root in seen else [root]
        while row:
            rows.append(row)
            seen.update(row)
            row = list(dict.fromkeys(n for node in row for n in neighbours[node] if n not in seen))
    return rows


def _place(
    rows: Sequence[Sequence[str]], names: Mapping[tuple[str, str], Sequence[Caption]]
) -> dict[str, Box]:
    captions = {node: caption(node, 28) for row in rows for node in row}
    widest = max(text.width for text in captions.values()) + 16
    label = max(line.width for lines in names.values() for line in lines)
    pitch = max(widest + label + 36, label * 2.2)
    tallest = max(len(lines) for lines in names.values())
    step = _STEP + LINE * (tallest - 1) + 16 * (max(map(len, rows)) > 2)
    places: dict[str, Point] = {}
    for depth, row in enumerate(rows):
        linked = any(start in row and end in row for start, end in names)
        gap = pitch if linked or len(row) < 3 else max(pitch / 2, widest + label * 0.7)
        for column, node in enumerate(row):
            places[node] = (column - (len(row) - 1) / 2) * gap, -depth * step
    return {n: Box(*places[n], c.width + 16, _NODE, [c]) for n, c in captions.items()}


def arrow(start: Box, end: Box, others: Iterable[Box], *, bent: bool, head: float = 8) -> Arrow:
    if start is end:
        right = start.x + start.width / 2
        return headed((right, start.y - 8), (right + 64, start.y), (right, start.y + 8), head)
    dx, dy = end.x - start.x, end.y - start.y
    low, high = sorted((start.x, end.x))
    passes = not dy and any(box.y == start.y and low < box.x < high for box in others)
    bend = (60 if passes else 28 if bent else 0) / hypot(dx, dy)
    control = start.x + dx / 2 - dy * bend, start.y + dy / 2 + dx * bend
    return headed(start.border(control), control, end.border(control), head)


def headed(start: Point, control: Point, end: Point, head: float) -> Arrow:
    length = hypot(end[0] - control[0], end[1] - control[1]) or 1
    dx, dy = (end[0] - control[0]) / length, (end[1] - control[1]) / length
    x, y = end[0] - head * dx, end[1] - head * dy
    barbs = [(x + side * head * dy, y - side * head * dx) for side in (-0.45, 0.45)]
    return Arrow(start, control, (x + dx, y + dy), [end, *barbs], marked=False)


def label_of(
    curve: Arrow, lines: Sequence[Caption], taken: Sequence[Box], near: float = 0.5
) -> Box:
    """The free place nearest to a share of the way along an arrow: on it, or else to its side."""
    width, height = max(line.width for line in lines) + 4, LINE * len(lines)
    points = curve.start, curve.control, curve.end
    spots = [
        [(1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c for a, b, c in zip(*points, strict=True)]
        for t in (near + step for step in (0, 0.12, -0.12, 0.22, -0.22))
    ]
    boxes = (
        Box(x + side * shift, y, width, height, lines)
        for shift in count(0, 12)
        for x, y in spots
        for side in (1, -1)
    )
    return next(box for box in boxes if not any(map(box.meets, taken)))
