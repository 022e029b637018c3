"""Drawing `Paths` as a tree that hangs from the violated axiom."""

from collections import defaultdict
from collections.abc import Sequence
from textwrap import wrap
from typing import NamedTuple

from kgfed.reports.document import Paths, Stop
from kgfed.reports.html.drawings import LINE, Arrow, Box, arrow, caption, frame, headed, label_of

_GAP, _RISE = 18.0, 52.0
#: The characters in a line of a stop, and the lines of its name.
_WIDTH, _LINES = 28, 3


class Tree(NamedTuple):
    frame: tuple[float, float, float, float]
    #: Each with its stop, and the class that styles it.
    nodes: Sequence[tuple[Box, Stop, str]]
    #: Each with the width of its line.
    arrows: Sequence[tuple[Arrow, float]]
    labels: Sequence[tuple[Box, bool]]
    caption: str


def tree(paths: Paths) -> Tree:
    boxes = _placed(paths, [_box(stop, top=not at) for at, stop in enumerate(paths.stops)])
    arrows, labels = [], list[tuple[Box, bool]]()
    pairs = {hop[:2] for hop in paths.hops}
    for hop in paths.hops:
        start, end = boxes[hop.start], boxes[hop.end]
        width = 1 + 4 * min(hop.share, 1)
        head = 7 + width * 1.3
        if end.y < start.y:
            line = _rising(start, end, boxes, head)
        else:
            others = [box for at, box in enumerate(boxes) if at not in hop[:2]]
            line = arrow(start, end, others, bent=(hop.end, hop.start) in pairs, head=head)
        arrows.append((line._replace(marked=bool(hop.flag)), width))
        if texts := [caption(text, _WIDTH) for text in (hop.label, hop.flag) if text]:
            taken = [*boxes, *(box for box, _ in labels)]
            labels.append(
                (label_of(line, texts, taken, near=0.3 + 0.1 * len(texts[1:])), bool(hop.flag))
            )
    nodes = [
        (
            box,
            stop,
            "suspect" if stop.flag else "broken" if not at else "asserted" * bool(stop.note),
        )
        for at, (box, stop) in enumerate(zip(boxes, paths.stops, strict=True))
    ]
    bends = [Box(*_middle(line), 8, 8, ()) for line, _ in arrows]
    return Tree(
        frame([*boxes, *bends, *(box for box, _ in labels)]), nodes, arrows, labels, paths.caption
    )


def _rising(start: Box, end: Box, boxes: Sequence[Box], head: float) -> Arrow:
    """It leaves straight up, clear of its neighbours' labels, or goes round what is in its way."""
    low, high = start.y - start.height / 2, end.y + end.height / 2 + 1
    left, right = sorted((start.x, end.x))
    blocking = [
        box
        for box in boxes
        if end.y < box.y < start.y and left - box.width / 2 < box.x < right + box.width / 2
    ]
    if blocking:
        side = 1 if start.x > end.x else -1
        outside = side * max(side * box.x + box.width / 2 + 40 for box in blocking)
        control = 2 * outside - (start.x + end.x) / 2, (low + high) / 2
        return headed(start.border(control), control, end.border(control), head)

    def shifted(box: Box, towards: float, share: float) -> float:
        reach = box.width / 2 - 8
        return box.x + max(-reach, min(reach, (towards - box.x) * share))

    x = shifted(start, end.x, 0.15)
    return headed((x, low), (x, low * 0.6 + high * 0.4), (shifted(end, start.x, 0.45), high), head)


def _middle(line: Arrow) -> tuple[float, float]:
    x, y = ((a + 2 * b + c) / 4 for a, b, c in zip(line.start, line.control, line.end, strict=True))
    return x, y


def _box(stop: Stop, *, top: bool) -> Box:
    width = _WIDTH * (2 if top else 1)
    name = wrap(stop.name, width, break_long_words=False, break_on_hyphens=False) or [""]
    name[_LINES - 1 :] = [" ".join(name[_LINES - 1 :])] * (len(name) >= _LINES)
    texts = (*name, stop.note) if top else (stop.note, *name)
    lines = [caption(text, width + 10) for text in (*texts, stop.flag) if text] or [
        caption("", width)
    ]
    return Box(0, 0, max(line.width for line in lines) + 16, LINE * len(lines) + 9, lines)


def _placed(paths: Paths, boxes: Sequence[Box]) -> list[Box]:
    """Each stop under the lowest one that it leads to, in a column as wide as its branch."""
    depth, parents = _levels(paths)
    order = sorted(depth, key=lambda stop: (depth[stop], stop))
    children: dict[int, list[int]] = defaultdict(list)
    for stop in order[1:]:
        children[max(parents[stop], key=depth.__getitem__)].append(stop)
    needs = [box.width for box in boxes]
    for hop in paths.hops:
        texts = (caption(text, _WIDTH).width for text in (hop.label, hop.flag))
        needs[hop.start] = max(needs[hop.start], *texts)
    for stop in reversed(order):
        needs[stop] = max(needs[stop] + _GAP, sum(needs[child] for child in children[stop]))
    tallest: dict[int, float] = defaultdict(float)
    for stop, level in depth.items():
        tallest[level] = max(tallest[level], boxes[stop].height)
    rises = {level: _RISE if level > 1 else _RISE * 0.8 for level in tallest}
    for hop in paths.hops:
        if hop.flag or len(children[hop.end]) > 2:
            rises[depth[hop.start]] = _RISE + LINE
    middle = {0: 0.0}
    for level in range(1, len(tallest)):
        middle[level] = middle[level - 1] + (tallest[level - 1] + tallest[level]) / 2 + rises[level]
    x = {0: 0.0}
    for stop in order:
        left = x[stop] - sum(needs[child] for child in children[stop]) / 2
        for child in children[stop]:
            x[child], left = left + needs[child] / 2, left + needs[child]
    placed = [box._replace(x=x[at], y=middle[depth[at]]) for at, box in enumerate(boxes)]
    for stop in order[1:]:  # where a path forks, its start goes between the branches
        above = [x[parent] for parent in parents[stop] if depth[parent] == depth[stop] - 1]
        moved = placed[stop]._replace(x=sum(above) / len(above))
        free = not any(moved.meets(box) for at, box in enumerate(placed) if at != stop)
        if len(above) > 1 and free and not children[stop]:
            placed[stop] = moved
    return placed


def _levels(paths: Paths) -> tuple[dict[int, int], dict[int, list[int]]]:
    """Each stop's longest way to the top, and the stops above it. Cycles are cut."""
    depth, parents = {0: 0}, dict[int, list[int]]()

    def visit(stop: int) -> None:
        parents[stop] = []
        for hop in paths.hops:
            if hop.start == stop and hop.end not in depth and hop.end not in parents:
                visit(hop.end)
            if hop.start == stop and hop.end in depth:
                parents[stop].append(hop.end)
        parents[stop] = parents[stop] or [0]
        depth[stop] = 1 + max(depth[parent] for parent in parents[stop])

    for stop in range(1, len(paths.stops)):
        if stop not in depth:
            visit(stop)
    return depth, parents
