"""What a report says, apart from how a format shows it. Every string here is plain text."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from kgfed.reports.words import number

Cell = str | int | float | None
Reader = Literal["short", "verbose", "page"]
#: The most rows of a table that a page or a verbose report holds.
ROWS = 20_000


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


class Stop(NamedTuple):
    """A node of `Paths`. `note` says how often it is asserted, and `flag` why it is suspect."""

    name: str
    note: str = ""
    flag: str = ""


class Hop(NamedTuple):
    """An edge of `Paths`, by the places of its stops. `share` is its weight, from 0 to 1."""

    start: int
    end: int
    share: float
    label: str = ""
    flag: str = ""


@dataclass(frozen=True)
class Paths:
    """A picture of the paths that lead up to the first stop."""

    stops: Sequence[Stop]
    hops: Sequence[Hop]
    caption: str = ""


#: A statement, and the step of the advice that removes it, or 0.
Line = tuple[str, int]


class Member(NamedTuple):
    """An individual of a `Roster`."""

    name: str
    #: All its names, in full.
    terms: Sequence[str]
    #: The first step of the advice that frees it, or 0.
    step: int
    #: For each rule that it breaks: the place of the rule, the place of the proof, its assertions.
    reasons: Sequence[tuple[int, int, Sequence[Line]]]


@dataclass(frozen=True)
class Roster:
    """Individuals to search through. They share their rules, and the axioms of their proofs."""

    rules: Sequence[str]
    proofs: Sequence[Sequence[Line]]
    members: Sequence[Member]


@dataclass(frozen=True)
class More:
    """What a page and a verbose report show, and what a short report has `instead`."""

    make: Callable[[], Sequence["Block"]]
    instead: Sequence["Block"] = ()


@dataclass(frozen=True)
class OnPage:
    """Blocks that only a page shows, and that are only made for one."""

    make: Callable[[], Sequence["Block"]]


@dataclass(frozen=True)
class Omitted:
    """Says how many `detail` sections there are, in the formats that leave them out."""

    count: int
    noun: str
    plural: str | None = None


@dataclass(frozen=True)
class Section:
    """Blocks under a title. A short report leaves out a section that is `detail`."""

    title: str
    blocks: Sequence["Block"]
    detail: bool = False
    #: How a page sets out the sections inside it.
    layout: Literal["plain", "advice", "cards", "gallery"] = "plain"
    #: On a page, a cell that holds this links to the section.
    key: str = ""


Picture = Plot | Drawing | Paths
Block = Paragraph | Items | Code | Table | Picture | Roster | More | OnPage | Omitted | Section


@dataclass(frozen=True)
class Document:
    title: str
    verdict: str
    sections: Sequence[Section]
    #: What the verdict covers.
    headline: Sequence[str] = ()
    #: What CSV holds, if that is not the first table of the sections.
    table: Callable[[], Table] | None = None
    #: For JUnit: the lines that explain a test case, by its name, or by that and a subject.
    explanations: Callable[[], Mapping[str, Sequence[str]]] = field(default=dict)


def walk(blocks: Sequence[Block]) -> Iterator[Block]:
    """The blocks, each followed by those inside it."""
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)


def for_reader(document: Document, reader: Reader) -> Document:
    """A document with the blocks that one sort of report shows, and no `More` or `OnPage`."""

    def chosen(blocks: Sequence[Block]) -> Iterator[Block]:
        for block in blocks:
            match block:
                case More():
                    yield from chosen(block.instead if reader == "short" else block.make())
                case OnPage(make):
                    yield from chosen(make() if reader == "page" else ())
                case Section(detail=True) if reader == "short":
                    pass
                case Section():
                    if (inner := list(chosen(block.blocks))) or not block.blocks:
                        yield replace(block, blocks=inner, detail=block.detail and reader == "page")
                case Table() if reader == "verbose":
                    yield replace(block, shown=ROWS)
                case Omitted() if reader != "short":
                    pass
                case _:
                    yield block

    sections = [block for block in chosen(document.sections) if isinstance(block, Section)]
    return replace(document, sections=sections)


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
    return f"… and {more}; see --verbose"


def rows_left_out(table: Table, shown: int) -> str:
    """What to say under a table that shows only some rows."""
    text = left_out(len(table.rows) - shown, "row")
    return text.replace("--verbose", "--format json") if len(table.rows) > ROWS else text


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
