"""How a mined shapes file is laid out, and how a person's comments in it survive."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from kgfed.decoding import decoded
from kgfed.shapes.document import ShapesGraph
from kgfed.shapes.model import KGFED, SH
from kgfed.shapes.stored import HEAD, PROPERTY, RECORD, SHAPE, VERSION, spelled
from kgfed.shapes.turtle import as_turtle
from kgfed.sparql_text import TOKEN
from kgfed.terms import Term, is_blank
from kgfed.vocabulary import TYPE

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
