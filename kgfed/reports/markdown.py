"""A document as GitHub-flavoured Markdown, as short as the text for a terminal."""

import re
from collections.abc import Iterable, Iterator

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

_MARKUP = re.compile(r"[\\`*_\[\]<>|&~#$@]|:(?=//)|(?<=www)\.")
_BLOCK_START = re.compile(r"^(\d+(?=[.)])|(?=[-+=]))")


def as_markdown(document: Document) -> str:
    parts = [f"# {_escape(document.title)}", f"**{_escape(document.verdict)}**"]
    parts += map(_line, document.headline)
    parts += [part for section in document.sections for part in _parts(section, 2)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text).strip())


def _line(text: str) -> str:
    """Text that starts a line, where more characters have a meaning."""
    return _BLOCK_START.sub(r"\1\\", _prose(text))


def _prose(text: str) -> str:
    """Words between backticks are code, in which Markdown takes everything as text."""
    parts = printable(text).strip().split("`")
    if len(parts) % 2 == 0 or not all(parts[1:-1]):
        return _escape(text)
    parts[::2] = [_MARKUP.sub(r"\\\g<0>", part) for part in parts[::2]]
    return "`".join(parts)


def _parts(block: Block, level: int) -> Iterator[str]:
    match block:
        case Section(title, blocks):
            yield f"{'#' * min(level, 6)} {_prose(title)}"
            for inner in blocks:
                yield from _parts(inner, level + 1)
        case Paragraph(text):
            yield _line(text)
        case Items(lead, items):
            yield from (_line(lead), "\n".join(f"- {_line(item)}" for item in items))
        case Code(lead, text):
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
            yield from (_line(lead), "\n".join([fence, *map(printable, text.split("\n")), fence]))
        case Table():
            yield from _table(block)
        case Plot(measure, counted):
            bars = bins(block)
            yield from _table(Table((measure, counted), bars, len(bars)))
        case Omitted(count, noun, plural) if count > 0:
            yield _line(left_out(count, noun, plural))


def _table(table: Table) -> Iterator[str]:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    rows = table.rows[: table.shown]
    rule = ("--:" if is_numeric(rows, column) else "---" for column in range(len(table.columns)))
    body = (line(_escape(cell_text(cell)) for cell in row) for row in rows)
    yield "\n".join([line(map(_escape, table.columns)), line(rule), *body])
    if len(table.rows) > len(rows):
        yield _line(rows_left_out(table, len(rows)))
