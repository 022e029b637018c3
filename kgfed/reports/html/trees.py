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
            line = _rising(start, end, head)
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
    return Tree(frame([*boxes, *(box for box, _ in labels)]), nodes, arrows, labels, paths.caption)


def _rising(start: Box, end: Box, head: float) -> Arrow:
    """It leaves straight up, which keeps its label clear of its neighbours'."""
    low, high = start.y - start.height / 2, end.y + end.height / 2
    reach = end.width / 2 - 6
    x = end.x + max(-reach, min(reach, (start.x - end.x) / 4))
    return headed((start.x, low), (start.x, (low + high) / 2), (x, high), head)


def _box(stop: Stop, *, top: bool) -> Box:
    width = _WIDTH * (2 if top else 1)
    name = wrap(stop.name, width, break_long_words=False, break_on_hyphens=False) or [""]
    name[_LINES - 1 :] = [" ".join(name[_LINES - 1 :])] * (len(name) >= _LINES)
    texts = (*name, stop.note) if top else (stop.note, *name)
    lines = [caption(text, width) for text in (*texts, stop.flag) if text] or [caption("", width)]
    return Box(0, 0, max(line.width for line in lines) + 16, LINE * len(lines) + 9, lines)


def _placed(paths: Paths, boxes: Sequence[Box]) -> list[Box]:
    """Each stop under the first one that it leads to, in a column as wide as its branch."""
    children: dict[int, list[int]] = defaultdict(list)
    depth, order = {0: 0}, [0]
    needs = [box.width for box in boxes]
    for parent in order:
        for hop in paths.hops:
            if hop.end == parent and hop.start not in depth:
                children[parent].append(hop.start)
                depth[hop.start] = depth[parent] + 1
                order.append(hop.start)
                texts = (caption(text, _WIDTH).width for text in (hop.label, hop.flag))
                needs[hop.start] = max(needs[hop.start], *texts)
        if parent == order[-1] and (loose := set(range(len(boxes))) - depth.keys()):
            children[0].append(min(loose))
            depth[min(loose)] = 1
            order.append(min(loose))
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
    return [box._replace(x=x[at], y=middle[depth[at]]) for at, box in enumerate(boxes)]
