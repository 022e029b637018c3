"""From an HTTP reply to rows: checked for every sign of a partial answer."""

import json
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from typing import Any, NamedTuple

import numpy as np

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, literal, literal_parts, n3
from kgfed.rdf.vocabulary import XSD
from kgfed.sources.base import Row
from kgfed.sources.endpoint.engines import NUMBER, TYPED_STRING
from kgfed.sources.endpoint.transport import Reply
from kgfed.sources.errors import (
    BrokenError,
    BusyError,
    PartialError,
    RefusedError,
    RowCapError,
    UnavailableError,
)

_PARTIAL_HEADERS = ("X-SQL-State", "X-SPARQL-Anytime", "X-SPARQL-MaxRows")
_GAVE_UP = re.compile(r"time[d ]*out|cancel|S1T00|out of memory|!!!!>>#", re.IGNORECASE)
_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, RecursionError)
#: The class of a Java exception, as it stands before the message.
_JAVA = re.compile(r"(?:[a-z]\w*\.)+([A-Z][\w$]*(?:Exception|Error))\b")
_TRAILER = re.compile(r"(!!!!>>#|SPARQL-QUERY:|##  Query|The SPARQL operation).*", re.DOTALL)
_HINTS = {
    401: "give credentials with --user, --token or --header",
    403: "it may want credentials, or a contact (--contact)",
    404: "is this the URL of a SPARQL endpoint?",
    405: "is this the URL of a SPARQL endpoint that takes POST?",
}


class Answer(NamedTuple):
    """Rows with terms as the server spelled them, and the server's name for itself."""

    rows: list[Row]
    server: str
    seconds: float = 0.0
    #: The graphs that Virtuoso says it took as the default graph.
    default_graphs: str = ""
    #: Whether the row that marks the end came, and came last.
    ended: bool = False


def read_answer(reply: Reply, columns: Sequence[str], redact: Callable[[str], str]) -> Answer:
    """The rows of a reply that shows no sign of being partial.

    :param redact: removes secrets, and any echo of the query, from the server's words.
    """
    if reply.status not in (200, 206):
        raise _refusal(reply, redact)
    cap = reply.headers.get("X-SPARQL-MaxRows", "")
    if re.fullmatch("[0-9]{1,18}", cap) and 2 < int(cap) <= reply.body.count(b"{"):
        with suppress(*_UNREADABLE):
            raise RowCapError(int(cap), _rows(json.loads(reply.body, strict=False), columns))
        raise RowCapError(int(cap))
    if reply.status == 206 or any(name in reply.headers for name in _PARTIAL_HEADERS):
        raise PartialError("the server marked its answer as partial", reply.body.count(b'"value"'))
    try:
        document = json.loads(reply.body, strict=False)
        rows = _rows(document, columns)
    except _UNREADABLE:
        raise _malformed(reply, redact) from None
    meta = document.get("meta")
    total = meta.get("result-size-total") if isinstance(meta, dict) else None
    if isinstance(total, int) and total > len(rows):
        raise RowCapError(len(rows), rows)
    server = reply.headers.get("Server", "") if total is None else "QLever"
    return Answer(rows, server, default_graphs=reply.headers.get("X-SPARQL-default-graph", ""))


def _rows(document: Any, columns: Sequence[str]) -> list[Row]:
    bindings = document["results"]["bindings"]
    if not isinstance(bindings, list) or "exception" in document or "error" in document:
        raise TypeError
    if not set(columns) <= set(document["head"]["vars"]):
        raise KeyError  # the answer to some other query
    return [tuple([_term(row[c]) if c in row else None for c in columns]) for row in bindings]


def _term(node: dict[str, Any]) -> Term:
    kind, value = node["type"], node["value"]
    if kind == "triple":
        parts = (n3(_term(value[place])) for place in ("subject", "predicate", "object"))
        return f"<<( {' '.join(parts)} )>>"
    if not isinstance(value, str):
        raise TypeError
    if kind == "uri":
        return value
    if kind == "bnode":
        return "_:" + re.sub("[^A-Za-z0-9]", lambda char: f"_{ord(char[0]):x}_", value)
    if kind not in ("literal", "typed-literal"):
        raise KeyError(kind)
    datatype, language = node.get("datatype"), node.get("xml:lang")
    typed = datatype == XSD + "string" and not language
    return literal(value) + TYPED_STRING if typed else literal(value, datatype, language)


def _refusal(reply: Reply, redact: Callable[[str], str]) -> IncompleteError:
    status, exception = reply.status, _exception(reply.body)
    text = redact(exception or reply.body[:4_000_000].decode(errors="replace"))
    words = _excerpt(text)
    reason = f"HTTP {status}: {words}" if words else f"HTTP {status}"
    wait = _retry_after(reply.headers.get("Retry-After", "").strip())
    if status in _HINTS:
        return UnavailableError(f"{reason}; {_HINTS[status]}")
    if status == 429 and exception and wait is None:  # QLever's way to report a timeout
        return PartialError(reason, final=True)
    gave_up = status >= 500 and _GAVE_UP.search(text)
    if wait is not None or status == 429 or (status == 503 and not gave_up):
        return BusyError(reason, wait)
    if gave_up:
        return PartialError(reason)
    explained = exception or words.startswith("Virtuoso") or (status == 500 and _JAVA.search(text))
    if status == 408 or (status >= 500 and not explained):
        return BrokenError(reason)
    return RefusedError(reason)


def _malformed(reply: Reply, redact: Callable[[str], str]) -> IncompleteError:
    start, end = reply.body[:500].lstrip().lower(), reply.body[-20_000:].decode(errors="replace")
    if re.search(rb"^<(!doctype html|html|head|body)|^<.*<html", start, re.DOTALL):
        return BrokenError(f"the answer is an HTML page, not SPARQL results; {_HINTS[404]}")
    if exception := _exception(reply.body):
        return PartialError(f"the server reported an error: {_excerpt(redact(exception))}")
    if not start.startswith(b"{") or (b'"head"' not in start and end.rstrip().endswith("}")):
        kind = _excerpt(redact(reply.headers.get("Content-Type", "no content type")))
        return BrokenError(f"the answer ({kind}) is not SPARQL results in JSON")
    why = "is cut short or malformed"
    if trailer := _TRAILER.search(redact(end)):
        why = f"ends in an error message: {_excerpt(trailer[0].lstrip('!># '))}"
    elif _GAVE_UP.search(end):
        why = "ends in an error message"
    return PartialError(f"the answer {why}", reply.body.count(b'"value"'))


def _exception(body: bytes) -> str | None:
    """The message of an error in QLever's format."""
    try:
        return str(json.loads(body[:1_000_000])["exception"])
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


def _excerpt(text: str) -> str:
    """The words of an error that name its cause: in a Java trace, those of the last exception."""
    if title := re.search(r"<title>([^<]*)", text, re.IGNORECASE):
        text = title[1]
    text = text.partition("\nSPARQL query:\n")[0].replace("SPARQL-QUERY: queryStr=", "")
    if causes := [c for c in map(_last_exception, text.splitlines()) if c]:
        text = causes[-1]
    return " ".join(text.split())[:300]


def _last_exception(line: str) -> str | None:
    names = [] if line.lstrip().startswith("at ") else list(_JAVA.finditer(line))
    return line[names[-1].start(1) :] if names else None


def _retry_after(value: str) -> float | None:
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        return float(value)
    try:
        date = parsedate_tz(value)
        return None if date is None else max(mktime_tz(date) - time.time(), 0)
    except (ValueError, OverflowError):
        return None


#: The endings of the literals that Virtuoso rounds to six digits.
FLOATING = (f"^^<{XSD}double>", f"^^<{XSD}float>")


def unrounded(rows: Sequence[Row]) -> list[Row]:
    """Rows of the template `with_digits`, with each number spelled out in full."""
    return [tuple(map(_exact, row[: len(row) // 2], row[len(row) // 2 :])) for row in rows]


def _exact(term: Term | None, digits: Term | None) -> Term | None:
    text = literal_parts(digits).text if digits else ""
    if not (term and term.endswith(FLOATING) and NUMBER.fullmatch(text)):
        return term
    datatype = literal_parts(term).datatype
    return literal(str(np.float32(text)) if datatype == XSD + "float" else text, datatype)
