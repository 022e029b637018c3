"""Deletions as a SPARQL Update, each with its reason. kgfed writes it, and never sends it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import jinja2

from kgfed.disk import resource
from kgfed.printable import printable
from kgfed.rdf.terms import Term, Triple, is_blank, literal, n3
from kgfed.sources.batching import can_be_named
from kgfed.sources.removal import Removal, Surroundings

#: Deletions in one operation. Servers refuse very long ones.
_BATCH = 100
#: The most graphs in which a blank node is checked to have no further triples.
_GRAPHS = 50


class Quad(NamedTuple):
    s: str
    p: str
    o: str
    graph: str | None


class Deletion(NamedTuple):
    comments: Sequence[str]
    quads: Sequence[Quad]


class Guard(NamedTuple):
    """A pattern over ?p and ?x, and all the values that they may have. ?g is one of `graphs`."""

    quad: Quad
    known: Sequence[tuple[str, str]] = ()
    graphs: Sequence[str] = ()


def as_update(heading: Iterable[str], reasons: Mapping[Triple, str], removal: Removal) -> str:
    """An update that deletes some triples from every graph that holds them."""
    deletions = _Deletions(reasons, removal)
    named = [triple for triple in reasons if deletions.can_name(triple)]
    odd = [
        Surroundings((triple,), (), (triple,))
        for triple in reasons
        if not (deletions.can_name(triple) or any(map(is_blank, triple)))
    ]
    plain = [deletions.of(triple, {}) for triple in named]
    return _template().render(
        heading=map(_comment, heading),
        batches=[plain[start : start + _BATCH] for start in range(0, len(plain), _BATCH)],
        searches=[
            _Search(part, deletions, removal.graphs) for part in (*odd, *removal.surroundings)
        ],
    )


class _Deletions:
    def __init__(self, reasons: Mapping[Triple, str], removal: Removal) -> None:
        self._reasons = reasons
        self._removal = removal
        self._several = len({name for triple in reasons for name in self._sources(triple)}) > 1

    def terms(self, triple: Triple) -> list[Term]:
        return [term for quad in self._stated(triple) for term in quad if term]

    def can_name(self, triple: Triple) -> bool:
        return all(map(can_be_named, self.terms(triple)))

    def quads(self, triple: Triple, variables: Mapping[Term, str]) -> Iterator[Quad]:
        def spell(term: Term) -> str:
            return variables.get(term) or _spell(term)

        for s, p, o, graph in self._stated(triple):
            yield Quad(spell(s), spell(p), spell(o), graph and spell(graph))

    def of(self, triple: Triple, variables: Mapping[Term, str]) -> Deletion:
        comments = [self._reasons[triple]]
        if self._several:
            comments.append(f"in {', '.join(self._sources(triple))}")
        return Deletion(list(map(_comment, comments)), list(self.quads(triple, variables)))

    def _stated(self, triple: Triple) -> Iterable[Quad]:
        return dict.fromkeys(Quad(*form, origin.graph) for form, origin in self._removal.of(triple))

    def _sources(self, triple: Triple) -> Iterable[str]:
        return dict.fromkeys(origin.source for _, origin in self._removal.of(triple))


class _Search:
    """Deletions that hold terms which SPARQL cannot name, and a pattern that finds those terms."""

    def __init__(
        self, part: Surroundings, deletions: _Deletions, graphs: Sequence[Term | None]
    ) -> None:
        terms = dict.fromkeys(term for triple in part.triples for term in deletions.terms(triple))
        hidden = [term for term in terms if not can_be_named(term)]
        variables = {term: f"?n{number}" for number, term in enumerate(hidden, 1)}
        wanted = {term for triple in part.deleted for term in deletions.terms(triple)}
        self.whole = part.whole
        self.targets = [variables[term] for term in hidden if term in wanted]
        self.blanks = [variables[term] for term in hidden if is_blank(term)]
        self.odd = [(variables[t], _spell(literal(t))) for t in hidden if not is_blank(t)]
        self.deletions = [deletions.of(triple, variables) for triple in part.deleted]
        self.quads = [quad for t in part.triples for quad in deletions.quads(t, variables)]
        read = [graph and n3(graph) for graph in graphs if graph is None or can_be_named(graph)]
        self.guards = [g for node in part.nodes for g in self._guards(variables[node], read)]

    def _guards(self, node: str, read: Sequence[str | None]) -> Iterator[Guard]:
        own = dict.fromkeys([quad.graph for quad in self.quads] + [None] * (None in read))
        if others := [graph for graph in read if graph and graph not in own][:_GRAPHS]:
            yield Guard(Quad(node, "?p", "?x", "?g"), graphs=others)
            yield Guard(Quad("?x", "?p", node, "?g"), graphs=others)
        for graph in own:
            quads = [quad for quad in self.quads if quad.graph == graph]
            yield Guard(Quad(node, "?p", "?x", graph), [(q.p, q.o) for q in quads if q.s == node])
            yield Guard(Quad("?x", "?p", node, graph), [(q.p, q.s) for q in quads if q.o == node])


def _spell(term: Term) -> str:
    r"""Some parsers resolve \u first of all, so a backslash in a text must not be followed by u."""
    return re.sub(r"\\\\([uU])|\\.", _split_escape, n3(term))


def _split_escape(match: re.Match[str]) -> str:
    return f"\\\\\\U{ord(match[1]):08X}" if match[1] else match[0]


def _comment(text: str) -> str:
    """One line with no backslash, since an escaped line break can end a comment too."""
    return printable(text).replace("\\", "\N{REVERSE SOLIDUS OPERATOR}")


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(resource("queries"))
    environment = jinja2.Environment(
        loader=loader, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template("reports/update.ru.j2")
