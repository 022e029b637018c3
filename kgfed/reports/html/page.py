"""Putting a page together from the blocks of a document."""

import gzip
import json
import re
from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from itertools import groupby
from typing import Any

from markupsafe import Markup

from kgfed.disk import resource
from kgfed.printable import printable
from kgfed.reports.document import (
    ROWS,
    Block,
    Cell,
    Code,
    Document,
    Drawing,
    Items,
    Line,
    Paragraph,
    Paths,
    Plot,
    Roster,
    Section,
    Table,
    bins,
    cell_text,
    is_numeric,
    rows_left_out,
    walk,
)
from kgfed.reports.html.drawings import arcs, layers
from kgfed.reports.html.trees import tree
from kgfed.reports.templates import template
from kgfed.version import __version__

#: Rows and folded sections on view before the reader asks for more.
PAGE = 20
#: Folded sections of one list that are written out. The rest are compressed until opened.
UNPACKED = 50
_STYLE, _SCRIPTS = "page.css", ("page.js", "roster.js")


def as_html(document: Document) -> str:
    page = _Page(document)
    style, *scripts = (resource("templates", n).read_text("utf-8") for n in (_STYLE, *_SCRIPTS))
    script = "\n".join(scripts)
    body = page.blocks(document.sections, 2)
    return template("page.html").render(
        document=document,
        contents=[(page.anchors[id(s)], s.title) for s in document.sections if not s.detail],
        body=body,
        packed=_packed(page.packed) if page.packed else "",
        style=Markup(style),
        script=Markup(script),
        hashes=[b64encode(sha256(text.encode()).digest()).decode() for text in (style, script)],
        version=__version__,
    )


def _packed(value: object) -> str:
    """JSON, compressed, as text that an attribute or a script element can hold."""
    text = json.dumps(value, separators=(",", ":"))
    return b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()


def _roster(roster: Roster) -> dict[str, object]:
    def lines(held: Sequence[Line]) -> list[Line]:
        return [(printable(text), step) for text, step in held]

    return {
        "rules": list(map(printable, roster.rules)),
        "proofs": list(map(lines, roster.proofs)),
        "members": [
            (printable(name), [*map(printable, terms)], step, [(*r[:2], lines(r[2])) for r in why])
            for name, terms, step, why in roster.members
        ],
    }


class _Page:
    def __init__(self, document: Document) -> None:
        self._write: Any = template("blocks.html").module
        sections = [block for block in walk(document.sections) if isinstance(block, Section)]
        self.anchors = {id(section): f"s{place}" for place, section in enumerate(sections)}
        #: A cell that holds a section's key, or the start of its title, links to the section.
        self._links = {
            section.key or re.split(r"[:,] | \(", section.title)[0]: self.anchors[id(section)]
            for section in reversed(sections)
        }
        self.packed: dict[str, str] = {}

    def blocks(self, blocks: Sequence[Block], level: int) -> Markup:
        parts: list[Markup] = []
        for sort, run in groupby(blocks, _sort):
            if sort == "folded":
                parts.append(self._folded([s for s in run if isinstance(s, Section)], level))
            elif sort == "plots":
                plots = [(plot, bins(plot)) for plot in run if isinstance(plot, Plot)]
                parts.append(self._write.plots(plots))
            else:
                parts += [self._block(block, level) for block in run]
        return Markup("").join(parts)

    def _block(self, block: Block, level: int) -> Markup:
        written = ""
        match block:
            case Section(title):
                anchor, body = self.anchors[id(block)], self._body(block, level)
                written = self._write.section(anchor, title, min(level, 6), body, block.layout)
            case Paragraph(text):
                written = self._write.paragraph(text)
            case Items(lead, lines):
                written = self._write.items(lead, lines)
            case Code(lead, text):
                written = self._write.code(lead, text)
            case Table():
                written = self._table(block)
            case Roster():
                written = self._write.roster(_packed(_roster(block)), PAGE // 2)
            case Paths():
                written = self._write.tree(tree(block))
            case Drawing():
                picture = layers(block)
                written = self._write.layers(picture) if picture else self._write.arcs(arcs(block))
        return Markup(written)

    def _body(self, section: Section, level: int) -> Markup:
        """Text stands beside a section's drawings. The code of a cause goes under them both."""
        drawings = [block for block in section.blocks if isinstance(block, Drawing | Paths)]
        rest = [block for block in section.blocks if not isinstance(block, Drawing | Paths)]
        if not drawings:
            return self.blocks(rest, level + 1)
        wide = len(rest) > 1 and isinstance(drawings[0], Paths) and isinstance(rest[-1], Code)
        under = [rest.pop()] if wide else []
        beside = self._write.beside(self.blocks(drawings, level), self.blocks(rest, level + 1))
        return Markup(beside) + self.blocks(under, level + 1)

    def _folded(self, sections: Sequence[Section], level: int) -> Markup:
        entries = []
        for place, section in enumerate(sections):
            anchor, body = self.anchors[id(section)], self._body(section, level)
            if place >= UNPACKED:
                self.packed[anchor] = body
            entries.append((anchor, section.title, None if place >= UNPACKED else body))
        return Markup(self._write.folded(entries, PAGE))

    def _table(self, table: Table) -> str:
        rows = table.rows[:ROWS]
        numeric = [is_numeric(rows, column) for column in range(len(table.columns))]
        cells = [[(cell_text(cell), self._link(cell)) for cell in row] for row in rows]
        note = rows_left_out(table, ROWS) if len(table.rows) > ROWS else ""
        return str(self._write.table(table.columns, numeric, cells, PAGE, note))

    def _link(self, cell: Cell) -> str | None:
        return self._links.get(cell) if isinstance(cell, str) else None


def _sort(block: Block) -> str:
    """Neighbouring plots stand side by side, and details without plots fold into a list."""
    if isinstance(block, Plot):
        return "plots"
    if isinstance(block, Section) and block.detail:
        return "" if any(isinstance(inner, Plot) for inner in block.blocks) else "folded"
    return ""
