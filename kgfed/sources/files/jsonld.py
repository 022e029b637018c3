"""JSON-LD, without remote contexts."""

import re
from collections.abc import Iterable

import numpy as np
import pyoxigraph as ox

from kgfed.sources.files.faults import NotRdfError
from kgfed.sources.files.feed import Feed
from kgfed.sources.files.formats import named_format, reason
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.text import Piece

#: Objects and arrays within each other. The parser's memory grows with the square of this.
MAX_DEPTH = 256
_NOT_BRACKETS = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+"?)++', re.DOTALL)
_KEYWORD = re.compile(r'"@(context|id|graph|type)"\s*:')


def read_jsonld(pieces: Iterable[Piece], intake: Intake) -> None:
    """Read a file whole or not at all: what a part means can depend on any other."""
    text, name = "".join(piece for _, piece in pieces), intake.faults.name
    if not _KEYWORD.search(text) and (named_format(name) is None or ":" in text):
        raise NotRdfError(f"{name} is JSON, but not JSON-LD: it has no @context and no @id")
    brackets = np.frombuffer(_NOT_BRACKETS.sub("", text).encode(), np.uint8)
    if np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0) > MAX_DEPTH:
        raise intake.faults.refusal(None, f"JSON is nested over {MAX_DEPTH} deep, the limit")
    feed = Feed(intake, 1)
    parser = feed.parse([(1, text)], ox.RdfFormat.JSON_LD)
    for error in feed.take_all(parser):
        cause = f"not valid JSON-LD: {reason(error)}"
        if "LoadDocumentCallback" in error.msg:
            cause = "it names a remote @context, which kgfed does not fetch: put it in the file"
        if intake.faults.missing:
            intake.faults.refuse_if_all_lost()
        raise intake.faults.refusal(error.lineno, cause)
    intake.prefixes = parser.prefixes
