"""JSON-LD, with the contexts that local files hold."""

import json
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pyoxigraph as ox

from kgfed.sources.files.faults import Fault, NotRdfError
from kgfed.sources.files.feed import Feed
from kgfed.sources.files.formats import NO_COMMENTS, named_format, reason
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.jsonld_contexts import with_contexts
from kgfed.sources.files.options import Options
from kgfed.sources.files.text import Piece, too_long

#: Objects and arrays within each other. The parser's memory grows with the square of this.
MAX_DEPTH = 256
_NOT_BRACKETS = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+"?)++', re.DOTALL)
_COMMENT = re.compile(r'(?:[^"/#]++|"(?:[^"\\]++|\\.)*+")*+(?://|/\*|#)', re.DOTALL)
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_KEYWORD = re.compile(r'"@(context|id|graph|type)"\s*:')


def read_jsonld(pieces: Iterable[Piece], intake: Intake, options: Options) -> None:
    """Read a file whole or not at all: what a part means can depend on any other."""
    text, name = "".join(piece for _, piece in pieces), intake.faults.name
    if not _KEYWORD.search(text) and (named_format(name) is None or ":" in text):
        raise NotRdfError(f"{name} is JSON, but not JSON-LD: it has no @context and no @id")
    _check_depth(text, intake)
    if (whole := with_contexts(text, intake.base, intake.faults, options)) != text:
        _check_depth(text := whole, intake)
    quads, parser = _parsed(text, intake)
    predicates = Counter(quad.predicate.value for quad in quads)
    if unmapped := {key: uses for key, uses in predicates.items() if _is_unmapped(key)}:
        for key, uses in unmapped.items():
            at = text.find(f'"{key}"') if intake.faults.wants(Fault.KEY) else -1
            line = text.count("\n", 0, at) + 1 if at >= 0 else None
            intake.faults.note(Fault.KEY, line, f'"{key}", in {uses:,} triple{"s" * (uses > 1)}')
        quads = _without(unmapped, quads, text, intake)
    feed = Feed(intake, 1)
    feed.remember((1, text))
    for error in feed.take_all(iter(quads)):
        raise error
    intake.prefixes = parser.prefixes


def _check_depth(text: str, intake: Intake) -> None:
    brackets = np.frombuffer(_NOT_BRACKETS.sub("", text).encode(), np.uint8)
    if np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0) > MAX_DEPTH:
        raise intake.faults.refusal(None, f"JSON is nested over {MAX_DEPTH} deep, the limit")


def _parsed(text: str, intake: Intake) -> tuple[list[ox.Quad], ox.QuadParser]:
    parser = ox.parse(text, ox.RdfFormat.JSON_LD, base_iri=intake.base, lenient=True)
    try:
        return list(parser), parser
    except MemoryError:
        raise too_long(intake.faults, None) from None
    except SyntaxError as error:
        if intake.faults.missing:
            intake.faults.refuse_if_all_lost()
        cause = NO_COMMENTS if _COMMENT.match(text) else reason(error)
        raise intake.faults.refusal(error.lineno, f"not valid JSON-LD: {cause}") from None


def _is_unmapped(predicate: str) -> bool:
    """A lenient parser makes a predicate of any key."""
    return not _SCHEME.match(predicate)


def _without(keys: Iterable[str], quads: list[ox.Quad], text: str, intake: Intake) -> list[ox.Quad]:
    """The quads of a document without some keys. What is nested below one goes with it."""
    if '"@vocab"' not in text:  # which a term that is null would hide
        nulls = dict.fromkeys(key for key in keys if re.fullmatch("[^:/@]+", key))
        document = json.loads(text)
        for node in document if isinstance(document, list) else [document]:
            if isinstance(node, dict):
                own = node.get("@context", [])
                node["@context"] = [nulls, *(own if isinstance(own, list) else [own])]
        quads = _parsed(json.dumps(document), intake)[0]
    return [quad for quad in quads if not _is_unmapped(quad.predicate.value)]
