"""The syntax tree of a query."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

#: What opens, separates and closes the parts of each kind of node. `%` stands for its text.
#: Any other kind is a keyword, such as FILTER, which is followed by its parts.
_FORMS = {
    "variable": ("?%", "", ""),
    "iri": ("<%>", "", ""),
    "literal": ("%", "", ""),
    "typed": ("", "^^", ""),
    "symbol": ("%", "", ""),
    "SELECT": ("SELECT %", " ", ""),
    "projection": (" ", " ", " WHERE"),
    "as": ("(", " AS ", ")"),
    "group": ("{ ", " ", " }"),
    "subquery": ("{ ", "", " }"),
    "union": ("", " UNION ", ""),
    "triples": ("", " ", " ."),
    "properties": ("", " ; ", ""),
    "property": ("", " ", ""),
    "objects": ("", " , ", ""),
    "anonymous": ("[", "", "]"),
    "list": ("(", " ", ")"),
    "row": ("(", " ", ")"),
    "table": ("VALUES ", " ", ""),
    "rows": ("{ ", " ", " }"),
    "triple term": ("<<( ", " ", " )>>"),
    "reified": ("<< ", " ", " >>"),
    "annotated": ("", " ", ""),
    "annotation": ("{| ", "", " |}"),
    "brackets": ("(", ", ", ")"),
    "infix": ("", " % ", ""),
    "prefix": ("%", "", ""),
    "repeat": ("", "", "%"),
    "call": ("%(", ", ", ")"),
    "function": ("", "", ""),
    "separated": ("", " ; SEPARATOR=", ""),
}
#: The kinds of node that stand for triple patterns which are not written out.
IMPLYING = ("list", "reified", "annotated")
_AGGREGATES = {"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"}


class Node(NamedTuple):
    """A query or a piece of one. A query's parts are its projection, its group and its clauses."""

    kind: str
    parts: tuple["Node", ...] = ()
    text: str = ""

    def written(self, focus: str = "") -> str:
        """As SPARQL, with full IRIs and no comments.

        :param focus: the pattern that stands for each node of the kind "focus".
        """
        if self.kind == "focus":
            return focus
        form = _FORMS.get(self.kind, (f"{self.kind} ", " ", ""))
        opening, separator, closing = (piece.replace("%", self.text) for piece in form)
        return opening + separator.join(part.written(focus) for part in self.parts) + closing

    def walk(self) -> Iterator["Node"]:
        """This node and all below it."""
        yield self
        for part in self.parts:
            yield from part.walk()

    def find(self, *kinds: str) -> list["Node"]:
        return [node for node in self.walk() if node.kind in kinds]

    def own(self, *kinds: str) -> list["Node"]:
        """Those of its own parts that are of some kinds."""
        return [part for part in self.parts if part.kind in kinds]

    def mentions(self, node: "Node") -> bool:
        return node in self.walk()

    def calls(self, *names: str) -> bool:
        return any(call.text in names for call in self.find("call"))

    def having(self, parts: Iterable["Node"]) -> "Node":
        return self._replace(parts=tuple(parts))

    def without(self, *kinds: str) -> "Node":
        return self.having(part for part in self.parts if part.kind not in kinds)

    @property
    def aggregates(self) -> bool:
        return self.calls(*_AGGREGATES)

    @property
    def may_stay(self) -> bool:
        """Whether it has a path that can be of no steps."""
        return any(repeat.text != "+" for repeat in self.find("repeat"))


def variable(name: str) -> Node:
    return Node("variable", text=name)


def in_scope(pattern: Node) -> tuple[Node, ...]:
    """The variables that the solutions of a pattern may bind."""
    if pattern.kind in ("variable", "as", "SELECT", "focus"):
        return columns_of(pattern)
    inner = () if pattern.kind in ("FILTER", "MINUS") else pattern.parts
    return tuple(dict.fromkeys(name for part in inner for name in in_scope(part)))


def columns_of(node: Node) -> tuple[Node, ...]:
    """The variables that a query, or a member of its projection, returns."""
    if node.kind != "SELECT":
        return (variable("this") if node.kind == "focus" else (node.parts or [node])[-1],)
    projection, *rest = node.parts
    if projection.own("symbol"):
        return in_scope(Node("group", tuple(p for p in rest if p.kind in ("group", "VALUES"))))
    return tuple(name for member in projection.parts for name in columns_of(member))


def predicates_of(query: Node) -> set[str] | None:
    """The predicates that a query reads; None if it may read any."""
    verbs = [node for found in query.find("property") for node in found.parts[0].walk()]
    if query.find(*IMPLYING) or any(v.kind == "variable" or v.text == "!" for v in verbs):
        return None
    return {verb.text for verb in verbs if verb.kind == "iri"}
