"""A document as text for a terminal."""

from collections.abc import Iterator

from kgfed.printable import printable
from kgfed.reports.document import (
    Block,
    Code,
    Document,
    Items,
    Omitted,
    Paragraph,
    Plot,
    Section,
    Table,
    bins,
    cell_text,
    is_numeric,
    left_out,
    rows_left_out,
)

_INDENT = "  "


def as_text(document: Document) -> str:
    lines = [document.verdict, *document.headline]
    for section in document.sections:
        lines += _lines(section)
    return "".join(f"{printable(line).rstrip()}\n" for line in lines)


def _lines(block: Block) -> Iterator[str]:
    match block:
        case Section(title, blocks):
            yield from ("", title)
            lines = [_INDENT + line for inner in blocks for line in _lines(inner)]
            yield from lines[1:] if lines and not lines[0].strip() else lines
        case Paragraph(text):
            yield text
        case Items(lead, items):
            yield from _led(lead, [f"- {item}" for item in items])
        case Code(lead, text):
            yield from _led(lead, text.split("\n"))
        case Table():
            yield from _table(block)
        case Plot():
            yield from _table(_bars(block))
        case Omitted(count, noun, plural) if count > 0:
            yield left_out(count, noun, plural)


def _led(lead: str, lines: list[str]) -> list[str]:
    return [lead, *(_INDENT + line for line in lines)] if lead else lines


def _table(table: Table) -> Iterator[str]:
    rows = table.rows[: table.shown]
    texts = [list(table.columns), *([printable(cell_text(cell)) for cell in row] for row in rows)]
    for column in range(len(table.columns)):
        width = max(len(row[column]) for row in texts)
        numeric = is_numeric(rows, column)
        for row in texts:
            row[column] = row[column].rjust(width) if numeric else row[column].ljust(width)
    yield from map("  ".join, texts)
    if len(table.rows) > len(rows):
        yield rows_left_out(table, len(rows))


def _bars(plot: Plot) -> Table:
    bars = bins(plot)
    most = max((count for _, count in bars), default=0) or 1
    rows = [(span, count, "#" * -(-30 * count // most)) for span, count in bars]
    return Table((plot.measure, plot.counted, ""), rows, len(rows))
