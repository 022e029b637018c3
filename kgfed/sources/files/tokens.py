"""Splitting plain N-Triples and N-Quads at their spaces, and checking each distinct token once.

A *statement* is what stands before ` .` and a line feed. It is *plain* if its tokens are spelled as
kgfed spells terms; any other is *odd*, and left to a parser. `columns.py` does this for long texts.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from kgfed.rdf.strict import is_valid_iri
from kgfed.rdf.vocabulary import XSD
from kgfed.sources.memory.lexicon import Ids, Mask
from kgfed.sources.memory.space import Array

END = " .\n"
ODD, IRI, BLANK, LITERAL = range(4)

BLANK_NODE = re.compile(r"_:[A-Za-z0-9_][A-Za-z0-9_-]*")
#: A literal's text, if it is spelled as kgfed spells it; and a suffix that is.
TEXT = re.compile(r'"(?:[^"\\\x00-\x1f\x7f\ufffe\uffff]++|\\["\\nrt])*+"')
TAG = r"@[a-z]{2,3}(?:-[a-z]{2})?"
_SUFFIX = re.compile(rf"|{TAG}|\^\^<([^\\]*)>")


class Split(NamedTuple):
    """The statements of some texts."""

    #: For each text, the number of statements up to its end.
    ends: list[int]
    #: For each statement, the numbers of its three tokens, which follow the order of reading.
    rows: Ids
    plain: Mask
    #: For N-Quads, the names of the graphs, and which one each plain statement has.
    graphs: tuple[list[str], Ids] | None
    #: For each token, its kind; and whether a plain statement has it.
    kinds: Array
    used: Mask
    #: The labels of the tokens that are blank nodes.
    labels: list[str]
    #: The terms of the other tokens that are used: strings, or texts with their `hashes`.
    terms: Any
    hashes: Array | None = None


def split(texts: Sequence[str], quads: bool) -> Split:
    """Split some texts, in plain Python."""
    seen: dict[str, int] = defaultdict(count().__next__)
    named: dict[str, int] = defaultdict(count().__next__)
    numbers, places, ends = list[int](), [], []
    for text in texts:
        for statement in text.split(END)[:-1]:
            if quads:
                statement, _, graph = statement.rpartition(" ")
                places.append(named[graph])
            numbers += map(seen.__getitem__, [*statement.split(" ", 2), "", ""][:3])
        ends.append(len(numbers) // 3)
    rows, kinds = np.array(numbers, np.int32).reshape(-1, 3), kinds_of(list(seen))
    plain, graphs = plain_rows(rows, kinds), None
    if quads:
        which = np.array(places, np.int32)
        plain &= kinds_of(list(named))[which] == IRI
        graphs = [token[1:-1] for token in named], which[plain]
    used = used_tokens(rows, plain, kinds)
    labels, terms = [], []
    for token, kind, is_used in zip(seen, kinds.tolist(), used.tolist(), strict=True):
        if kind == BLANK:
            labels.append(token[2:])
        elif is_used:
            terms.append(token[1:-1] if kind == IRI else token)
    return Split(ends, rows, plain, graphs, kinds, used, labels, terms)


def kinds_of(tokens: Sequence[str]) -> Array:
    return np.fromiter(map(_kind, tokens), np.int8, len(tokens))


def plain_rows(rows: Ids, kinds: Array) -> Mask:
    s, p, o = kinds.take(rows).T
    plain: Mask = ((s == IRI) | (s == BLANK)) & (p == IRI) & (o != ODD)
    return plain


def used_tokens(rows: Ids, plain: Mask, kinds: Array) -> Mask:
    if plain.all():
        return np.ones(len(kinds), bool)
    used = np.zeros(len(kinds), bool)
    used[rows[plain]] = True
    return used


def _kind(token: str) -> int:
    first = token[:1]
    if first == "<":
        return IRI if token[-1] == ">" and is_valid_iri(token[1:-1]) else ODD
    if first == '"':
        return LITERAL if (text := TEXT.match(token)) and _fits(token[text.end() :]) else ODD
    return BLANK if BLANK_NODE.fullmatch(token) else ODD


def _fits(suffix: str) -> bool:
    match = _SUFFIX.fullmatch(suffix)
    return match is not None and (match[1] is None or _is_datatype(match[1]))


@lru_cache(maxsize=256)
def _is_datatype(text: str) -> bool:
    return text != XSD + "string" and is_valid_iri(text)
