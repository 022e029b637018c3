"""What the spelling of an IRI tells, and edit distances between names."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import combinations
from urllib.parse import unquote_to_bytes

from rapidfuzz.distance import Levenshtein

from kgfed.identity.network import Pair
from kgfed.rdf.terms import Term

_ESCAPE = re.compile(r"\\u([0-9A-Fa-f]{4})|\\U(000[0-9A-Fa-f]{5})")
_ORIGIN = re.compile(r"https?://([^/?#]*)", re.IGNORECASE)
_GARBLED = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd]|\?\?|[/_]\?[^=]*$")
#: Endings that only tell a thing from the page about it.
_SUFFIX = re.compile(r"/?(#(_|this|it|id|i|me|thing)?)?$")
_DEEP = re.compile(r"http://([^/]*/){4}")
_LANGUAGE = re.compile(r"http://(?!www|rdf|api|lod|dev|sw\.|id\.)([a-z]{2,3})\.[^/.]+\.[^/]")
#: Q42, m.02mjmr, a UUID: no spaces, and digits among letters or no word at all.
_CODE = re.compile(r"\S*([A-Za-z]\d|\d[A-Za-z]|\d{5})\S*|[\W\d]*|[a-z]\.\w+")


def plain(iri: Term) -> str:
    """The form that all encodings of an IRI share. It is a key, and not always an IRI."""
    text = _ESCAPE.sub(lambda match: chr(int(match[1] or match[2], 16)), iri)
    for _ in range(2):  # encoding twice is a common slip
        if "%" in text:
            raw = unquote_to_bytes(text.encode("utf-8", "replace"))
            try:
                text = raw.decode()
            except UnicodeDecodeError:
                text = raw.decode("latin-1")
    if not text.isascii():
        for misread_as in ("latin-1", "cp1252"):
            with suppress(UnicodeError):
                text = text.encode(misread_as).decode()
        text = unicodedata.normalize("NFC", text)
    if origin := _ORIGIN.match(text):
        text = f"http://{origin[1].lower()}{text[origin.end() :]}"
    return text


def is_readable(form: str) -> bool:
    """Whether a plain form has come through its encodings with no character lost."""
    return not _GARBLED.search(form)


def split(form: str) -> tuple[str, str]:
    """The namespace and the local name of a plain form.

    Paths that go deeper than three segments mostly place one thing in another, so they are cut.
    """
    stem = _SUFFIX.sub("", form, count=1)
    cut = max(stem.rfind("#"), stem.rfind("/")) + 1 or stem.rfind(":") + 1
    if stem[:cut] == "http://":
        return stem, ""
    deep = None if "#" in stem else _DEEP.match(stem)
    return deep[0] if deep else stem[:cut], stem[cut:]


def name_in(form: str) -> tuple[str, str] | None:
    """The language and the name that a plain form spells, unless it ends in a mere code."""
    local = split(form)[1]
    name = local.replace("_", " ").strip()
    if _CODE.fullmatch(name) or re.match(r"[a-z]\.\d", local):
        return None
    language = _LANGUAGE.match(form)
    return language[1] if language else "en", name


#: A node's (language, text) pairs.
Names = Collection[tuple[str, str]]

#: The most comparisons made in one class.
MAX_COMPARISONS = 200_000


def distances(names: Mapping[int, Names]) -> tuple[dict[Pair, int], bool]:
    """The least distance between two nodes' names in any one language, and whether that is all.

    If there are too many names to compare, an evenly spaced part of each language's is used.
    """
    languages = defaultdict(list)
    for node, held in sorted(names.items()):
        for language, text in sorted(held):
            languages[language].append((node, text))
    total = sum(math.comb(len(entries), 2) for entries in languages.values())
    step = max(1, math.ceil(math.sqrt(total / MAX_COMPARISONS)))
    least: dict[Pair, int] = {}
    for entries in languages.values():
        for (a, first), (b, second) in combinations(entries[::step], 2):
            if a != b:
                distance = Levenshtein.distance(first, second)
                least[a, b] = min(distance, least.get((a, b), distance))
    return least, step == 1


def closest(first: Names, second: Names) -> tuple[int, str, str] | None:
    """The distance and the texts of the nearest two names that share a language."""
    pairs = ((a, b) for one, a in first for other, b in second if one == other)
    return min(((Levenshtein.distance(a, b), a, b) for a, b in pairs), default=None)


def likeness(first: Names, second: Names) -> float:
    """From 0 for names with nothing in common to 1 for equal ones; a half if there are none."""
    if not (found := closest(first, second)):
        return 0.5
    distance, a, b = found
    return 1 - distance / max(len(a), len(b))
