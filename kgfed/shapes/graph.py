"""The triples of a shapes file by subject, and as Turtle that people can read, edit and diff."""

import os
import pathlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from kgfed.errors import InputError
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri, is_literal, literal_parts, n3
from kgfed.rdf.vocabulary import FIRST, NIL, REST, TYPE, XSD
from kgfed.shapes.validate.model import SH, Compound, Path
from kgfed.sources import open_graph

_PATHS = ("inversePath", "alternativePath", "zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath")
_DEEPEST_PATH = 40


class ShapesGraph:
    """A small graph that can be read and edited one subject at a time."""

    def __init__(
        self,
        triples: Iterable[Triple] = (),
        prefixes: Mapping[str, str] | None = None,
        name: str = "shapes",
    ) -> None:
        self.name = name
        self.prefixes = dict(prefixes or {})
        self.about: dict[Term, dict[Term, list[Term]]] = {}
        self.imports_read: tuple[Term, ...] = ()
        self.imports_unread: tuple[Term, ...] = ()
        self._labels = count(1)
        for s, p, o in triples:
            self.add(s, p, o)

    @classmethod
    def read(cls, *paths: str | os.PathLike[str], imports: str = "none") -> "ShapesGraph":
        """Read files in any RDF format. Their blank nodes are kept apart from those of the data.

        No line is skipped, since a constraint that is lost would pass unseen.

        :param imports: as for `open_graph`.
        """
        try:
            source = open_graph(*map(pathlib.Path, paths), strict=True, imports=imports)
        except InputError as error:
            raise InputError(str(error).replace(" (refused by --strict)", "")) from error
        with source:
            triples, infos = sorted(source.match()), source.describe()
        name = ", ".join(info.name for info in infos)
        if gaps := [gap for info in infos for gap in info.missing]:
            raise InputError(f"cannot read all of the shapes in {name}: {gaps[0]}")
        apart = ((_apart(s), p, _apart(o)) for s, p, o in triples)
        graph = cls(apart, {k: v for info in infos for k, v in info.prefixes.items()}, name)
        graph.imports_read = tuple(iri for info in infos for iri in info.imports_read)
        unread = (iri for info in infos for iri in info.imports_unread)
        graph.imports_unread = tuple(iri for iri in unread if iri not in (SH, SH[:-1]))
        return graph

    def __iter__(self) -> Iterator[Triple]:
        for s, properties in self.about.items():
            for p, objects in properties.items():
                yield from ((s, p, o) for o in objects)

    def objects(self, subject: Term, predicate: Term) -> list[Term]:
        return self.about.get(subject, {}).get(predicate, [])

    def subjects(self, predicate: Term) -> list[Term]:
        return [s for s, properties in self.about.items() if properties.get(predicate)]

    def members(self, head: Term) -> list[Term] | None:
        """The members of an RDF list; None if the term is not a well-formed one."""
        cells: dict[Term, Term] = {}
        while head != NIL:
            first, rest = self.objects(head, FIRST), self.objects(head, REST)
            if len(first) != 1 or len(rest) != 1 or head in cells:
                return None
            cells[head], head = first[0], rest[0]
        return list(cells.values())

    def path(self, node: Term, depth: int = 0) -> Path:
        """The SHACL path that a node describes.

        :raises ValueError: if it describes none.
        """
        if is_iri(node):
            return node
        if depth > _DEEPEST_PATH:
            raise ValueError("contains itself")
        kind, parts = "sequence", self.members(node)
        if not self.objects(node, FIRST):
            given = [(kind, part) for kind in _PATHS for part in self.objects(node, SH + kind)]
            if len(given) == 1:
                ((kind, part),) = given
                parts = self.members(part) if kind == "alternativePath" else [part]
        if not parts:
            raise ValueError("is not a SHACL path")
        return Compound(kind, tuple(self.path(part, depth + 1) for part in parts))

    def add_path(self, path: Path) -> Term:
        if isinstance(path, str):
            return path
        parts = [self.add_path(part) for part in path.parts]
        if path.kind == "sequence":
            return self.collection(parts)
        inner = self.collection(parts) if path.kind == "alternativePath" else parts[0]
        return self.blank({SH + path.kind: inner})

    def add(self, subject: Term, predicate: Term, value: Term) -> None:
        self.about.setdefault(subject, {}).setdefault(predicate, []).append(value)

    def blank(self, properties: Mapping[Term, Term]) -> Term:
        """Add a blank node with one value for each of some properties."""
        node = f"_:new{next(self._labels)}"
        self.about[node] = {p: [o] for p, o in properties.items()}
        return node

    def collection(self, members: Iterable[Term]) -> Term:
        """Add an RDF list."""
        head = NIL
        for member in reversed(list(members)):
            head = self.blank({FIRST: member, REST: head})
        return head


def _apart(term: Term) -> Term:
    return f"_:shape{term[2:]}" if is_blank(term) else term


_WIDTH = 100
_INDENT = "    "
_BARE = {
    XSD + "integer": "[+-]?[0-9]+",
    XSD + "decimal": r"[+-]?[0-9]*\.[0-9]+",
    XSD + "boolean": "true|false",
}
#: The characters that may stand anywhere in a prefixed name.
LETTERS = r"A-Za-z0-9_\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff"
_LOCAL = re.compile(f"(?:[{LETTERS}](?:[{LETTERS}.-]*[{LETTERS}-])?)?")


def as_turtle(graph: ShapesGraph, comments: Mapping[Term, Sequence[str]] | None = None) -> str:
    """The subjects and their properties in the order that the graph has them.

    :param comments: lines to put above a subject's statements.
    """
    writer = _Writer(graph)
    blocks = [
        "".join(f"{line}\n" for line in (comments or {}).get(subject, ())) + text
        for subject, text in writer.blocks()
    ]
    prologue = "".join(f"@prefix {p}: {n3(iri)} .\n" for p, iri in sorted(writer.used.items()))
    return "\n".join([prologue, *blocks])


class _Writer:
    def __init__(self, graph: ShapesGraph) -> None:
        self._graph = graph
        self._uses = Counter(o for _, _, o in graph if is_blank(o))
        self._prefixes = {iri: prefix for prefix, iri in reversed(graph.prefixes.items())}
        self._written: set[Term] = set()
        self._names: dict[Term, str] = {}
        self._labels: dict[Term, str] = {}
        queries = "".join(o for _, p, o in graph if p.endswith(("#select", "#ask")))
        self.used = {p: iri for p, iri in graph.prefixes.items() if queries and f"{p}:" in queries}

    def blocks(self) -> Iterator[tuple[Term, str]]:
        """Blank nodes that are used once stand in place, unless they form a cycle."""
        subjects = [s for s, properties in self._graph.about.items() if any(properties.values())]
        for subject in sorted(subjects, key=lambda subject: self._uses[subject] == 1):
            if subject not in self._written:
                self._written.add(subject)
                lines = f" ;\n{_INDENT}".join(self._properties(subject, 1))
                yield subject, f"{self._name(subject)}\n{_INDENT}{lines} .\n"

    def _properties(self, subject: Term, depth: int) -> Iterator[str]:
        for predicate, objects in self._graph.about.get(subject, {}).items():
            if objects:
                verb = "a" if predicate == TYPE else self._name(predicate)
                texts = [self._object(value, depth + (len(objects) > 1)) for value in objects]
                line, gap = f"{verb} {', '.join(texts)}", "\n" + _INDENT * (depth + 1)
                short = len(texts) == 1 or _fits(line, depth)
                yield line if short else verb + gap + f",{gap}".join(texts)

    def _object(self, term: Term, depth: int) -> str:
        if self._uses[term] != 1 or term in self._written:
            return self._name(term)
        if (members := self._members(term)) is not None:
            return _enclosed("(", [self._object(m, depth + 1) for m in members], "", ")", depth)
        self._written.add(term)
        return _enclosed("[", list(self._properties(term, depth + 1)), " ;", "]", depth)

    def _members(self, head: Term) -> list[Term] | None:
        """The members of a list that brackets can write; its cells then count as written."""
        members, cells = self._graph.members(head), []
        for _ in members or ():
            cells.append(head)
            head = self._graph.objects(head, REST)[0]
        about = self._graph.about
        if any(self._uses[c] != 1 or about[c].keys() != {FIRST, REST} for c in cells):
            return None
        self._written.update(cells)
        return members

    def _name(self, term: Term) -> str:
        if term not in self._names:
            self._names[term] = self._spelled(term)
        return self._names[term]

    def _spelled(self, term: Term) -> str:
        if is_blank(term):
            return self._labels.setdefault(term, f"_:b{len(self._labels) + 1}")
        if is_literal(term):
            return self._literal(term)
        cut = max(map(term.rfind, "#/:")) + 1
        prefix = self._prefixes.get(term[:cut])
        if prefix is None or not _LOCAL.fullmatch(term[cut:]):
            return n3(term)
        self.used[prefix] = term[:cut]
        return f"{prefix}:{term[cut:]}"

    def _literal(self, term: Term) -> str:
        text, datatype, language = literal_parts(term)
        if datatype in _BARE and re.fullmatch(_BARE[datatype], text):
            return text
        quoted = term[: term.rindex('"') + 1]
        if "\n" in text:
            plain = {r"\n": "\n", r"\t": "\t"}
            quoted = '""' + re.sub(r"\\.", lambda m: plain.get(m[0], m[0]), quoted) + '""'
        if language or term.endswith('"'):
            return f"{quoted}@{language}" if language else quoted
        return f"{quoted}^^{self._name(datatype or '')}"


def _fits(line: str, depth: int) -> bool:
    return "\n" not in line and len(line) + len(_INDENT) * depth <= _WIDTH - 2


def _enclosed(opening: str, parts: Sequence[str], separator: str, closing: str, depth: int) -> str:
    line = " ".join(filter(None, [opening, f"{separator} ".join(parts), closing]))
    if _fits(line, depth + 5):  # leaves room for the predicate before it
        return line
    gap = "\n" + _INDENT * (depth + 1)
    return f"{opening}{gap}{(separator + gap).join(parts)}\n{_INDENT * depth}{closing}"
