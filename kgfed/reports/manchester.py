"""Triples as axioms in the Manchester syntax, as Protégé and ROBOT show an explanation."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank, is_literal, literal_parts

Name = Callable[[Term], str]

KEYWORDS = {
    v.TYPE: "Type",
    v.SUBCLASS: "SubClassOf",
    v.EQUIVALENT_CLASS: "EquivalentTo",
    v.DISJOINT: "DisjointWith",
    v.SUBPROPERTY: "SubPropertyOf",
    v.EQUIVALENT_PROPERTY: "EquivalentTo",
    v.PROPERTY_DISJOINT: "DisjointWith",
    v.INVERSE: "InverseOf",
    v.DOMAIN: "Domain",
    v.RANGE: "Range",
    v.SAME_AS: "SameAs",
    v.DIFFERENT_FROM: "DifferentFrom",
}
_OF_LISTS = {v.DISJOINT_UNION: "DisjointUnionOf", v.HAS_KEY: "HasKey"}
_QUALITIES = "Functional InverseFunctional Transitive Symmetric Asymmetric Reflexive Irreflexive"
_DECLARATIONS = {v.OWL + "Class": "Class", v.RDFS + "Class": "Class", v.RESTRICTION: "Class"}
_DECLARATIONS |= {v.RDFS + "Datatype": "Datatype", v.OWL + "DataRange": "Datatype"}
_DECLARATIONS |= {v.OBJECT_PROPERTY: "ObjectProperty", v.DATA_PROPERTY: "DataProperty"}
_FRAMES = _DECLARATIONS | {f"{v.OWL}{word}Property": word for word in _QUALITIES.split()}
_SETS = {
    v.ALL_DISJOINT_CLASSES: "DisjointClasses",
    v.ALL_DISJOINT_PROPERTIES: "DisjointProperties",
    v.ALL_DIFFERENT: "DifferentIndividuals",
}
_COUNTS = {
    **dict.fromkeys((v.MIN_CARDINALITY, v.MIN_QUALIFIED_CARDINALITY), "min"),
    **dict.fromkeys((v.MAX_CARDINALITY, v.MAX_QUALIFIED_CARDINALITY), "max"),
    **dict.fromkeys((v.CARDINALITY, v.QUALIFIED_CARDINALITY), "exactly"),
}
_QUALIFIED = (v.MIN_QUALIFIED_CARDINALITY, v.MAX_QUALIFIED_CARDINALITY, v.QUALIFIED_CARDINALITY)
_QUANTIFIERS = {v.SOME_VALUES: "some", v.ALL_VALUES: "only", v.HAS_VALUE: "value"}
_BOUNDS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
_MEMBERS = (v.MEMBERS, v.DISTINCT_MEMBERS)
_DENIAL = (v.SOURCE, v.ASSERTION_PROPERTY, v.TARGET, v.TARGET_VALUE)
_SYNTAX = frozenset({v.FIRST, v.REST, *v.FACETS})
_TO_CELLS = frozenset(
    {v.REST, v.UNION, v.INTERSECTION, v.ONE_OF, v.WITH_RESTRICTIONS, v.CHAIN, *_MEMBERS, *_OF_LISTS}
)
_DEFINING = frozenset({*v.OF_EXPRESSIONS, *_DENIAL})
_HOLDERS = frozenset({*_SETS, v.OWL + "NegativePropertyAssertion"})
#: An expression is cut off with … at this depth, after this many parts, and a list at this length.
_DEEPEST, _LARGEST, _LONGEST = 20, 300, 30


class Axiom(NamedTuple):
    """One line of an explanation, and the triples that it stands for."""

    text: str
    triples: tuple[Triple, ...]


class Structure:
    """Among some triples, those that build expressions and lists, and those that use them."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.parts: dict[Term, list[Triple]] = {}
        self.users: dict[Term, Triple] = {}
        building = (t for t in triples if v.is_vocabulary(t[1]) and not is_plain(t))
        for triple in sorted(building, key=lambda triple: (_is_part(triple), triple)):
            s, p, o = triple
            if _is_part(triple):
                self.parts.setdefault(s, []).append(triple)
            elif is_blank(s):
                self.users.setdefault(s, triple)
            if is_blank(o) or p in _TO_CELLS:
                self.users.setdefault(o, triple)


def is_plain(triple: Triple) -> bool:
    """Whether a triple is an axiom by itself, whatever stands around it."""
    s, p, o = triple
    return not (is_blank(s) or is_blank(o) or _is_part(triple) or p in _OF_LISTS or p == v.CHAIN)


def plain(triple: Triple, name: Name) -> str:
    """A triple as one axiom, with its terms as `name` gives them."""
    s, p, o = triple
    if p == v.TYPE and o in _FRAMES:
        return f"{_FRAMES[o]}: {name(s)}"
    return f"{name(s)} {KEYWORDS.get(p) or name(p)} {name(o)}"


def axioms(triples: Sequence[Triple], name: Name, context: Structure) -> list[Axiom]:
    """The axioms that some triples are, or are part of, in the order of the triples.

    :param context: completes the expressions of which the triples hold only a part.
    """
    writer = _Writer(Structure(triples), context, name)
    lines: dict[str, set[Triple]] = defaultdict(set)
    for triple in triples:
        for text in writer.lines(triple):
            lines[text].add(triple)
    return [Axiom(text, tuple(sorted(held))) for text, held in lines.items()]


def expression(node: Term, name: Name, context: Structure) -> str:
    """A class expression, in brackets unless it is one word."""
    return _Writer(context, context, name).operand(node)


def _is_part(triple: Triple) -> bool:
    s, p, o = triple
    if p == v.TYPE:
        return o in _HOLDERS or (o in _DECLARATIONS and is_blank(s))
    return p in _SYNTAX or (p in _DEFINING and (p != v.INVERSE or is_blank(s)))


class _Writer:
    def __init__(self, own: Structure, context: Structure, name: Name) -> None:
        self._own, self._context, self._name = own, context, name
        self._open: list[Term] = []
        self._room = _LARGEST
        self._written: dict[Triple, list[str]] = {}

    def lines(self, triple: Triple) -> list[str]:
        """The axiom that holds a triple, and an equivalence if its node is defined twice over."""
        top = self._top(triple)
        if top not in self._written:
            self._room = _LARGEST
            self._written[top] = self._axiom(top) if _is_part(top) else [self._statement(top)]
        node, same = triple[0], []
        if is_blank(node) and len(self._own.parts.get(node, ())) > 1:
            self._room = _LARGEST
            same = list(self._definitions(node, self._own.parts[node]))
        return self._written[top] + [f"{same[0]} EquivalentTo {other}" for other in same[1:]]

    def _top(self, triple: Triple) -> Triple:
        """The triple that makes an axiom of the expression or the list that another is in."""
        seen = {triple}
        while _is_part(triple) and (is_blank(triple[0]) or triple[1] in _SYNTAX):
            users = (known.users.get(triple[0]) for known in (self._own, self._context))
            if (user := next((u for u in users if u and u not in seen), None)) is None:
                break
            seen.add(triple := user)
        return triple

    def _statement(self, triple: Triple) -> str:
        s, p, o = triple
        if p == v.CHAIN:
            return f"{' o '.join(self._items(o))} SubPropertyOf {self._term(s)}"
        if p in _OF_LISTS:
            return f"{self._term(s)} {_OF_LISTS[p]} {', '.join(self._items(o))}"
        return plain(triple, self._term if p in KEYWORDS else self._name)

    def _axiom(self, triple: Triple) -> list[str]:
        """What a node states that no other triple uses, or that has a name."""
        node, parts = triple[0], self._parts(triple[0])
        values = {p: o for _, p, o in reversed(parts)}
        if members := next((values[p] for p in _MEMBERS if p in values), None):
            kinds = (_SETS[o] for _, p, o in parts if p == v.TYPE and o in _SETS)
            kind = next(kinds, "Members" if v.MEMBERS in values else _SETS[v.ALL_DIFFERENT])
            return [f"{kind}: {', '.join(self._members(members))}"]
        if any(p in values for p in _DENIAL):
            ends = [self._term(values[p]) for p in _DENIAL if p in values]
            return [f"not ({' '.join(ends)})"]
        own = self._definitions(node, self._own.parts.get(node, ()))
        found = [] if triple[1] in _SYNTAX else [*own] or [*self._definitions(node, parts)]
        if not found:
            return [plain(triple, self._name)]
        if is_blank(node):
            return [f"{found[0]} EquivalentTo {other}" for other in found[1:]] or found
        return [f"{self._name(node)} EquivalentTo {text}" for text in found]

    def _parts(self, node: Term) -> list[Triple]:
        sources = (self._own, self._context)
        return list(dict.fromkeys(chain(*(known.parts.get(node, ()) for known in sources))))

    def _term(self, node: Term) -> str:
        if not is_blank(node):
            return self._name(node)
        self._room -= 1
        if node in self._open or len(self._open) > _DEEPEST or self._room < 0:
            return "…"
        self._open.append(node)
        text = next(self._definitions(node, self._parts(node)), None)
        self._open.pop()
        return text or self._name(node)

    def operand(self, node: Term) -> str:
        text = self._term(node)
        whole = not is_blank(node) or text.startswith(("{", "_:", "…")) or self._is_range(node)
        return text if whole else f"({text})"

    def _is_range(self, node: Term) -> bool:
        return any(p == v.ON_DATATYPE for _, p, _ in self._parts(node))

    def _definitions(self, node: Term, parts: Sequence[Triple]) -> Iterator[str]:
        values = {p: o for _, p, o in reversed(self._parts(node))}

        def on() -> str:
            if v.OWL + "onProperties" in values:
                return ", ".join(self._items(values[v.OWL + "onProperties"]))
            return self.operand(values[v.ON_PROPERTY]) if v.ON_PROPERTY in values else "…"

        for _, p, o in parts:
            if p in _QUANTIFIERS:
                yield f"{on()} {_QUANTIFIERS[p]} {self.operand(o)}"
            elif p in _COUNTS:
                count = literal_parts(o).text if is_literal(o) else self._name(o)
                among = values.get(v.ON_CLASS) or values.get(v.ON_DATA_RANGE)
                filler = f" {self.operand(among)}" if among and p in _QUALIFIED else ""
                yield f"{on()} {_COUNTS[p]} {count}{filler}"
            elif p == v.HAS_SELF:
                yield f"{on()} Self"
            elif p in (v.UNION, v.INTERSECTION):
                empty = self._name(v.NOTHING if p == v.UNION else v.THING) if o == v.NIL else ""
                yield empty or (" or " if p == v.UNION else " and ").join(self._items(o))
            elif p == v.ONE_OF:
                yield f"{{{', '.join(self._items(o))}}}"
            elif p in (v.COMPLEMENT, v.DATA_COMPLEMENT):
                yield f"not {self.operand(o)}"
            elif p == v.INVERSE:
                yield f"inverse {self.operand(o)}"
            elif p == v.WITH_RESTRICTIONS:
                base = self.operand(values[v.ON_DATATYPE]) if v.ON_DATATYPE in values else "…"
                yield f"{base}[{', '.join(map(self._facet, self._list(o)))}]"

    def _facet(self, node: Term | None) -> str:
        for _, p, o in self._parts(node) if node else ():
            if p in v.FACETS:
                facet, value = p.rpartition("#")[2], self._name(o)
                if is_literal(o) and (text := literal_parts(o).text).lstrip("+-").isdecimal():
                    value = value if facet == "pattern" else text
                return f"{_BOUNDS.get(facet, facet)} {value}"
        return "…"

    def _cells(self, head: Term) -> list[Term]:
        cells: dict[Term, None] = {}
        cell: Term | None = head
        while cell is not None and cell != v.NIL and cell not in cells:
            cells[cell] = None
            cell = next((o for _, p, o in self._parts(cell) if p == v.REST), None)
        return [*cells] if cell == v.NIL else [*cells, ""]

    def _first(self, parts: Iterable[Triple]) -> Term | None:
        return next((o for _, p, o in parts if p == v.FIRST), None)

    def _list(self, head: Term) -> list[Term | None]:
        """The items of a list, with None for each run of those that are unknown or left out."""
        cells = self._cells(head)
        items = [
            self._first(self._own.parts.get(cell, ()))
            or (self._first(self._parts(cell)) if len(cells) <= _LONGEST or place < 3 else None)
            for place, cell in enumerate(cells)
        ]
        return [item for at, item in enumerate(items) if item or not at or items[at - 1]]

    def _items(self, head: Term) -> list[str]:
        return [self.operand(item) if item else "…" for item in self._list(head)]

    def _members(self, head: Term) -> list[str]:
        """Those members of a set that matter here, if that can be told."""
        cells = self._cells(head)
        own = [item for cell in cells if (item := self._first(self._own.parts.get(cell, ())))]
        if len(own) < 2:
            return self._items(head)
        return [*map(self._term, own), *["…"] * (len(own) < len(cells))]
