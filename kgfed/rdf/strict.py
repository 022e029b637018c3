"""Spelling the bad IRIs and language tags of a dirty graph so that a strict parser takes them."""

import re
from functools import lru_cache
from urllib.parse import quote

import pyoxigraph as ox

_TOKEN = re.compile(
    r'''<(?P<iri>[^<>\s"]*+)> | \#[^\n]*+ | \\.
    | (?:"""(?:[^"\\]++|\\.|"(?!""))*+""" | "(?:[^"\\\n]++|\\.)*+")
      (?:@(?P<tag>[a-zA-Z]++(?:-[a-zA-Z0-9]++)*+))?''',
    re.VERBOSE | re.ASCII,
)
#: What is percent-encoded, each in turn until the IRI is valid.
_SUSPECTS = [
    r'[\x00-\x20<>"{}|^`\\\x7f-\x9f]|%(?![0-9A-Fa-f]{2})',
    r"[\ud800-\uf8ff\ufdd0-\ufdef\ufff0-\uffff]",
    r"[\[\]]",
    r"[^\x00-\x7f]",
]


def strict(text: str) -> str:
    """Turtle, N-Triples or SPARQL that kgfed wrote, with each bad IRI and tag made valid."""
    return _TOKEN.sub(_mended, text)


def _mended(token: re.Match[str]) -> str:
    if iri := token["iri"]:
        return f"<{_valid_iri(iri)}>"
    if tag := token["tag"]:
        return token[0].removesuffix(tag) + _valid_tag(tag)
    return token[0]


@lru_cache(maxsize=1 << 14)
def _valid_iri(spelled: str) -> str:
    if is_valid_iri(spelled) or not re.match("[A-Za-z][A-Za-z0-9+.-]*:", spelled):
        return spelled
    iri = re.sub(r"\\u([0-9A-Fa-f]{4})", lambda escape: chr(int(escape[1], 16)), spelled)
    start, mark, fragment = iri.partition("#")
    iri = start + mark + fragment.replace("#", "%23")
    for suspect in _SUSPECTS:
        iri = re.sub(suspect, lambda found: _encoded(found[0]), iri)
        if is_valid_iri(iri):
            return iri
    # What is left is a bad port or user name.
    return re.sub("(?<=://)[^/?#]*", lambda host: quote(host[0], safe="%"), iri, count=1)


def _encoded(text: str) -> str:
    return quote(text, safe="", errors="surrogatepass")


def is_valid_iri(text: str) -> bool:
    """Whether a strict parser takes a text as an IRI."""
    try:
        ox.NamedNode(text)
    except ValueError:
        return False
    return True


@lru_cache(maxsize=1 << 10)
def _valid_tag(tag: str) -> str:
    """The tag, or one for private use that holds it."""
    try:
        ox.Literal("", language=tag)
    except ValueError:
        return "-".join(["x", *re.findall("[a-zA-Z0-9]{1,8}", tag.removeprefix("x-"))])
    return tag
