"""What `tokens.split` does, for megabytes at a time, with numpy and pyarrow."""

from collections.abc import Sequence

import numpy as np

from kgfed.rdf.vocabulary import XSD
from kgfed.sources.files import tokens
from kgfed.sources.files.tokens import BLANK, IRI, LITERAL, ODD, Split
from kgfed.sources.memory import arrow
from kgfed.sources.memory.arrow import Texts
from kgfed.sources.memory.packed import hashes_of
from kgfed.sources.memory.space import Array

# The usual tokens, for RE2. These need not match all that `tokens.kinds_of` passes, but no more.
_LETTERS = r"A-Za-z0-9._~!$&'()*+,;=\x{A0}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFEF}\-"
_ESCAPED = "%[0-9A-Fa-f]{2}"
_REST = rf"(?:[{_LETTERS}:@/?]|{_ESCAPED})*"
_AUTHORITY = rf"//[A-Za-z0-9.-]*(?::[0-9]*)?(?:[/?]{_REST})?"
_IRI = rf"<[A-Za-z][A-Za-z0-9+.-]*:(?:{_AUTHORITY}|[A-Za-z0-9]{_REST})(?:#{_REST})?>"
_TEXT = r'"(?:[^"\\\x00-\x1f\x7f\x{FFFE}\x{FFFF}]|\\["\\nrt])*"'
_USUAL = rf"{_IRI}|{_TEXT}(?:{tokens.TAG}|\^\^{_IRI})?|{tokens.BLANK_NODE.pattern}"

_KINDS = np.full(256, ODD, np.int8)
_KINDS[list(b'<_"')] = IRI, BLANK, LITERAL


def split(texts: Sequence[bytes], quads: bool, distrusted: str = "") -> Split:
    """Split some texts. A token that holds the `distrusted` text is odd."""
    data = np.frombuffer(b"".join([*texts, b"\0\0"]), np.uint8)
    ends, starts, stops = _stretches(data, np.cumsum([*map(len, texts)]), quads)
    found, rows = arrow.cut_distinct(data, starts[:, :3].ravel(), stops[:, :3].ravel())
    rows, kinds = rows.reshape(-1, 3), _kinds(found)
    if distrusted:
        kinds[arrow.holding(found, distrusted)] = ODD
    plain, graphs = tokens.plain_rows(rows, kinds), None
    if quads:
        names, which = arrow.cut_distinct(data, starts[:, 3], stops[:, 3])
        plain &= _kinds(names)[which] == IRI
        graphs = [token[1:-1] for token in names.to_pylist()], which[plain]
    used = tokens.used_tokens(rows, plain, kinds)
    text, offsets = arrow.parts(found)
    blanks, others = np.flatnonzero(kinds == BLANK), np.flatnonzero(used & (kinds != BLANK))
    labels = arrow.cut(text, offsets[blanks] + 2, offsets[blanks + 1]).to_pylist()
    brackets = kinds[others] == IRI
    terms = arrow.cut(text, offsets[others] + brackets, offsets[others + 1] - brackets)
    return Split(ends, rows, plain, graphs, kinds, used, labels, terms, hashes_of(terms))


def _stretches(data: Array, sizes: Array, quads: bool) -> tuple[list[int], Array, Array]:
    """The statements up to the end of each text, and where their tokens start and stop."""
    spaces = np.flatnonzero(data == ord(" "))
    last = np.flatnonzero((data[1:].take(spaces) == ord(".")) & (data[2:].take(spaces) == 10))
    first = np.concatenate([[0], last + 1])
    starts = np.concatenate([[0], spaces[last] + len(tokens.END)])
    ends = starts[1:].searchsorted(sizes, "right")
    starts[ends], first[ends] = sizes, spaces.searchsorted(sizes)  # none runs into the next text
    starts, first = starts[:-1], first[:-1]
    third = last - quads
    marks = [np.minimum(first, third), np.minimum(first + 1, third), third, *[last] * quads]
    stops = np.column_stack([spaces.take(mark) for mark in marks])
    short = np.flatnonzero(third < first)
    stops[short] = starts[short, None]
    begins = np.column_stack([starts, np.minimum(stops[:, :-1] + 1, stops[:, 1:])])
    return ends.tolist(), begins, stops


def _kinds(found: Texts) -> Array:
    usual = arrow.matching(found, _USUAL) & ~arrow.ending(found, f"^^<{XSD}string>")
    data, offsets = arrow.parts(found)
    kinds = np.empty(len(found), np.int8)
    kinds[usual] = _KINDS[data[offsets[:-1][usual]]]
    kinds[~usual] = tokens.kinds_of(arrow.take(found, np.flatnonzero(~usual)).to_pylist())
    return kinds
