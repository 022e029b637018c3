"""A mined shapes file: its version, settings and records, its layout, and the comments in it.

The record says what was mined for each shape. A shape that differs from it has been edited.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from kgfed.disk import decoded
from kgfed.errors import InputError
from kgfed.rdf.sparql import TOKEN
from kgfed.rdf.terms import Term, as_integer, is_blank, literal, n3
from kgfed.rdf.vocabulary import TYPE, XSD
from kgfed.shapes.graph import ShapesGraph, as_turtle
from kgfed.shapes.validate.literals import text_of
from kgfed.shapes.validate.model import KGFED, SH

FORMAT_VERSION = 1
SHAPE = "urn:kgfed:shape:"
HEAD, RECORD = KGFED + "file", KGFED + "record"
VERSION, KEEP = KGFED + "formatVersion", KGFED + "keep"
#: These are renewed by each mining, and are nobody's decision.
FIGURES = tuple(KGFED + name for name in ("support", "observedMin", "observedMax", "suspicious"))
PROPERTY = SH + "property"
_SETTINGS = ("bounds", "minSupport", "ratio")


@dataclass(frozen=True)
class Settings:
    bounds: str = "observed"
    min_support: int = 1
    ratio: float = 2


class Mined(NamedTuple):
    """A digest of what a shape is about, and one for the values of each of its parameters."""

    key: str
    digests: Mapping[Term, str]


@dataclass
class Stored:
    """The shapes of a file, apart from the settings and the record that it holds."""

    graph: ShapesGraph
    settings: Settings
    record: dict[Term, Mined]

    @property
    def mined(self) -> bool:
        """Whether the file began as one that kgfed wrote."""
        return bool(self.record or self.graph.objects(HEAD, VERSION))

    @classmethod
    def of(cls, graph: ShapesGraph) -> "Stored":
        """Take the settings and the record out of a graph. Shapes written by hand have neither."""
        _check_version(graph)
        head, lines = (
            graph.about.get(HEAD, {}),
            graph.about.pop(RECORD, {}).get(KGFED + "mined", []),
        )
        given = {
            name: text_of(head.pop(KGFED + name)[0]) for name in _SETTINGS if KGFED + name in head
        }
        try:
            record = dict(map(_read_line, lines))
            settings = Settings(
                given.get("bounds", Settings.bounds),
                int(given.get("minSupport", Settings.min_support)),
                float(given.get("ratio", Settings.ratio)),
            )
        except ValueError as error:
            raise InputError(f"{graph.name}: its kgfed:file or kgfed:record is damaged") from error
        return cls(graph, settings, record)

    def whole(self) -> ShapesGraph:
        """The graph with the settings and the record put back."""
        ratio = literal(f"{self.settings.ratio:.6f}".rstrip("0") + "0", XSD + "decimal")
        values = literal(self.settings.bounds), integer(self.settings.min_support), ratio
        head = self.graph.about.setdefault(HEAD, {})
        head |= {VERSION: [integer(FORMAT_VERSION)]}
        head |= {KGFED + name: [value] for name, value in zip(_SETTINGS, values, strict=True)}
        lines = [_write_line(*entry) for entry in self.record.items()]
        self.graph.about[RECORD] = {KGFED + "mined": lines}
        return self.graph


def _check_version(graph: ShapesGraph) -> None:
    for version in graph.objects(HEAD, VERSION):
        if as_integer(version) != FORMAT_VERSION:
            raise InputError(
                f"{graph.name} has format version {text_of(version)}, "
                f"and this kgfed can mine again only into version {FORMAT_VERSION}"
            )


def integer(number: int) -> Term:
    return literal(str(number), XSD + "integer")


def digest(text: str, length: int = 8) -> str:
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()[:length]


def spelled(graph: ShapesGraph, terms: Iterable[Term], within: tuple[Term, ...] = ()) -> str:
    """Some values in one line of Turtle that depends on neither their order nor blank labels."""

    def one(term: Term) -> str:
        if not is_blank(term):
            whole = term.endswith(f"^^<{XSD}integer>") and as_integer(term) is not None
            return str(as_integer(term)) if whole else n3(term)
        if term in within:
            return "[]"
        if members := graph.members(term):
            return f"( {' '.join(spelled(graph, [m], (*within, term)) for m in members)} )"
        pairs = sorted(graph.about.get(term, {}).items())
        return (
            f"[ {' ; '.join(f'{n3(p)} {spelled(graph, os, (*within, term))}' for p, os in pairs)} ]"
        )

    return ", ".join(sorted(map(one, terms)))


def digests(graph: ShapesGraph, shape: Term) -> dict[Term, str]:
    """The digest of each thing that is said of a shape and can be a decision."""
    texts = {
        predicate: spelled(graph, values)
        for predicate, values in graph.about.get(shape, {}).items()
        if values and predicate not in (*FIGURES, PROPERTY, TYPE)
    }
    return {p: text if text.isdecimal() else "#" + digest(text) for p, text in texts.items()}


def _write_line(shape: Term, mined: Mined) -> Term:
    pairs = (f"{p.removeprefix(SH)}={value}" for p, value in sorted(mined.digests.items()))
    return literal(" ".join([shape.removeprefix(SHAPE), mined.key, *pairs]))


def _read_line(line: Term) -> tuple[Term, Mined]:
    name, key, *pairs = text_of(line).split()
    return SHAPE + name, Mined(key, {SH + p: v for p, v in (pair.split("=") for pair in pairs)})


Comments = Mapping[Term, list[str]]

_NOTES = {
    HEAD: [
        "# Mined by kgfed. Edit, add or delete what you like: mining again keeps your decisions.",
        "# Put `kgfed:keep true` on a shape to keep it just as it is.",
    ],
    RECORD: ["# What was mined, by which kgfed tells your edits. Leave it as it is."],
}
_FIRST = """targetClass targetObjectsOf path nodeKind datatype class or qualifiedValueShape minCount
    maxCount qualifiedMinCount qualifiedMaxCount severity"""
_RANKS = {p: rank for rank, p in enumerate([TYPE, VERSION, *(SH + n for n in _FIRST.split())])}


def laid_out(graph: ShapesGraph, prefixes: Mapping[str, str], comments: Comments) -> str:
    """The file's text. It depends on what the graph says, and not on the order of its triples."""
    ordered = ShapesGraph(prefixes=prefixes)

    def text(term: Term) -> str:
        return spelled(graph, [term]) if is_blank(term) else term

    def place(s: Term) -> tuple[object, ...]:
        return s != HEAD, s == RECORD, not s.startswith(SHAPE), is_blank(s), text(s)

    def rank(p: Term) -> tuple[object, ...]:
        return p == PROPERTY, _RANKS.get(p, len(_RANKS)), p.startswith(KGFED), p

    for subject in sorted(graph.about, key=place):
        own = graph.about[subject]
        ordered.about[subject] = {p: sorted(own[p], key=text) for p in sorted(own, key=rank)}
    above = defaultdict(list, {subject: list(lines) for subject, lines in _NOTES.items()})
    for subject, lines in comments.items():
        above[subject if subject in graph.about else HEAD] += lines
    return as_turtle(ordered, above)


def comments_in(path: Path, prefixes: Mapping[str, str]) -> Comments:
    """The comments of a Turtle file, by the subject whose statements they stand at or above."""
    raw = path.read_bytes()
    text = decoded(raw, "replace")
    found: dict[Term, list[str]] = defaultdict(list)
    own = {line for lines in _NOTES.values() for line in lines}
    waiting: list[str] = []
    subject, between, same_line = HEAD, True, False
    for match in TOKEN.finditer(text):
        kind, token = match.lastgroup, match[0]
        if kind == "space":
            same_line &= "\n" not in token
        elif kind == "comment":
            if token.rstrip() not in own:
                (waiting if between and not same_line else found[subject]).append(token.rstrip())
        else:
            if between:
                prefix, _, local = token.partition(":")
                named = kind == "name" and prefix in prefixes
                subject = (
                    prefixes[prefix] + local if named else token[1:-1] if kind == "iri" else HEAD
                )
                found[subject] += waiting
                waiting = []
            # A PREFIX or BASE in the style of SPARQL ends with its IRI, not with a full stop.
            directive = subject == HEAD and kind == "iri" and not between
            between, same_line = token == "." or directive, True
    found[HEAD] += waiting
    return found
