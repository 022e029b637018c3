"""What a report says, apart from how a format shows it. Every string here is plain text."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from kgfed.reports.words import number

Cell = str | int | float | None


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Items:
    """A list, after an optional line that leads into it."""

    lead: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Code:
    """Triples or a query, after an optional line that leads into them."""

    lead: str
    text: str


@dataclass(frozen=True)
class Table:
    """All the rows, of which a terminal shows the first `shown`. None is an unknown cell."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    shown: int = 20


@dataclass(frozen=True)
class Plot:
    """A distribution: how many `counted` things have each value of `measure`."""

    measure: str
    counted: str
    counts: Mapping[int, int] | Mapping[float, int]


@dataclass(frozen=True)
class Drawing:
    """A small graph, as (from, label, to) edges. Formats without pictures leave it out.

    Nodes in one of the `groups` belong together, and `marked` edges stand out.
    """

    edges: Sequence[tuple[str, str, str]]
    marked: Sequence[tuple[str, str, str]] = ()
    groups: Sequence[Sequence[str]] = ()


@dataclass(frozen=True)
class Omitted:
    """Says how many `detail` sections there are, in the formats that leave them out."""

    count: int
    noun: str
    plural: str | None = None


@dataclass(frozen=True)
class Section:
    """Blocks under a title. A terminal leaves out a section that is `detail`."""

    title: str
    blocks: Sequence["Block"]
    detail: bool = False


Block = Paragraph | Items | Code | Table | Plot | Drawing | Omitted | Section


@dataclass(frozen=True)
class Document:
    title: str
    verdict: str
    sections: Sequence[Section]
    #: What the verdict covers.
    headline: Sequence[str] = ()


def walk(blocks: Sequence[Block]) -> Iterator[Block]:
    """The blocks, each followed by those inside it."""
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)


_BARS = 20


def cell_text(cell: Cell) -> str:
    """A table's cell as people read it."""
    if cell is None:
        return "unknown"
    if isinstance(cell, str):
        return cell
    return f"{cell:,}" if isinstance(cell, int) else f"{cell:,.3f}".rstrip("0").rstrip(".")


def is_numeric(rows: Sequence[Sequence[Cell]], column: int) -> bool:
    return any(isinstance(row[column], int | float) for row in rows)


def left_out(count: int, noun: str, plural: str | None = None) -> str:
    more = number(count, f"more {noun}", plural and f"more {plural}")
    return f"… and {more}; --format json has them all"


def bins(plot: Plot) -> list[tuple[str, int]]:
    """A few bars: each value if they are few, else doubling ranges, or tenths for fractions."""
    totals: Counter[tuple[float, float]] = Counter()
    fractions = any(isinstance(value, float) for value in plot.counts)
    for value, count in plot.counts.items():
        if len(plot.counts) <= _BARS:
            totals[value, value] += count
        elif fractions:
            tenth = min(int(value * 10), 9) if value <= 1 else int(value * 10)
            totals[tenth / 10, (tenth + 1) / 10] += count
        else:
            bits = int(value).bit_length()
            totals[(1 << bits) >> 1, (1 << bits) - 1] += count
    return [
        (" to ".join(map(cell_text, sorted(set(span)))), count)
        for span, count in sorted(totals.items())
    ]
