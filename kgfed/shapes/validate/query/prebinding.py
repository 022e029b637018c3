"""Pre-binding, on the tree of a query.

A parameter has one value, which takes its place. `$this` has many, so the focus nodes are joined
into each group that could tell the difference, and one query serves them all. Oxigraph's own
substitution would not do: under it `BOUND($this)` is false, and so is a filter on what
`BIND($this AS ?x)` gives.
"""

from collections.abc import Mapping

from kgfed.shapes.validate.query.tree import Node, columns_of, in_scope, variable

THIS, VALUE = variable("this"), variable("value")
_FOCUS = Node("focus")
_STAR = Node("symbol", text="*")
_TRUE = Node("brackets", (Node("symbol", text="true"),))
SLICES = ("LIMIT", "OFFSET")
_EXISTS = ("EXISTS", "NOT EXISTS")


class RefusedError(Exception):
    """A query that kgfed will not run."""


def substituted(node: Node, values: Mapping[str, Node]) -> Node:
    """A query with terms or paths in the place of some variables."""

    def given(part: Node) -> bool:
        return part.kind == "variable" and part.text in values

    if given(node):
        return values[node.text]
    if node.kind == "call" and node.text == "BOUND" and any(map(given, node.parts)):
        return _TRUE
    _refuse_assignment(node, *map(variable, values))
    constant = given if node.kind in ("projection", "GROUP BY", "ORDER BY") else lambda _: False
    parts = [substituted(part, values) for part in node.parts if not constant(part)]
    return node.having(p for p in parts if p.parts or p.kind not in ("GROUP BY", "ORDER BY"))


def for_focus_nodes(query: Node) -> Node:
    """A SELECT query that gives at once what `query` gives for each focus node.

    A LIMIT or an OFFSET stays as it is, and is right only if there is one focus node.
    """
    projection, *rest = query.parts
    if THIS not in projection.parts and _STAR not in projection.parts:
        if query.without("group").aggregates or query.own("GROUP BY"):
            raise ValueError("it does not return $this")
        query = query.having([projection.having([THIS, *projection.parts]), *rest])
    return _joined(_checked(query, THIS), {THIS: (_FOCUS,)})


def failing_values(ask: Node, path: Node | None) -> Node:
    """A SELECT query for the focus nodes and values for which an ASK query is false."""
    where, *clauses = ask.without("ORDER BY", "VALUES").parts
    for clause in clauses:
        if clause.kind != "LIMIT" or not int(clause.parts[0].text):
            raise RefusedError(f"it is an ASK query with {clause.kind}")
    if tables := ask.own("VALUES"):
        where = where.having([Node("union", (where,)), *tables])
    seeds: dict[Node, tuple[Node, ...]] = {THIS: (_FOCUS,)}
    if path is None:
        where, start = substituted(where, {VALUE.text: THIS}), seeds[THIS]
    else:
        link = Node("properties", (Node("property", (path, Node("objects", (VALUE,)))),))
        start = (_FOCUS, Node("triples", (THIS, link)))
        seeds = {VALUE: (Node("subquery", (_select(start, THIS, VALUE),)),)} | seeds
    columns = sorted(seeds)
    inner = (_joined(part, seeds) for part in _checked(where, *columns).parts)
    passing = Node("MINUS", (where.having([*start, *inner]),))
    return _select((*start, passing), *columns)


def _select(patterns: tuple[Node, ...], *columns: Node) -> Node:
    return Node("SELECT", (Node("projection", columns), Node("group", patterns)), "DISTINCT")


def _checked(query: Node, *bound: Node) -> Node:
    """A query, if it keeps the rules without which pre-binding has no meaning."""
    for node in query.walk():
        _refuse_assignment(node, *bound)
        for name in bound if node.kind == "subquery" else ():
            if name not in in_scope(node) and (name == THIS or node.mentions(name)):
                raise ValueError(f"a SELECT in it does not return ${name.text}, as SHACL requires")
    return query


def _refuse_assignment(node: Node, *bound: Node) -> None:
    if node.kind in ("as", "VALUES"):
        assigned = node.parts[node.kind == "as"]
        for name in filter(assigned.mentions, bound):
            raise ValueError(f"it gives ${name.text} a value, which SHACL forbids")


def sliced_apart(node: Node) -> Node:
    """A query in which each LIMIT and OFFSET holds for each focus node apart, through LATERAL."""
    if not node.own(*SLICES):
        return node.having(map(sliced_apart, node.parts))
    group = Node("group", (_FOCUS, Node("LATERAL", (Node("subquery", (_unseeded(node),)),))))
    return Node("SELECT", (Node("projection", columns_of(node)), group))


def _unseeded(node: Node) -> Node:
    return node.having(map(_unseeded, node.without("focus").parts))


def _joined(node: Node, seeds: Mapping[Node, tuple[Node, ...]], within: str = "") -> Node:
    """Start groups with the first seed whose variable they need. A seed binds the later ones'."""
    parts = tuple(_joined(part, seeds, node.kind) for part in node.parts)
    if node.kind == "group" and within not in _EXISTS:
        for name, seed in seeds.items():
            if (within == "SELECT" and name == THIS) or _needs(node, name, within):
                return node.having(seed + parts)
    return node.having(parts)


def _needs(group: Node, name: Node, within: str) -> bool:
    """Whether it is too late to join a variable's value to the solutions of a group."""
    if within == "SELECT":
        return group.mentions(name)
    for part in group.parts:
        if part.kind in ("triples", "BIND", "OPTIONAL", "MINUS", "LATERAL") and part.mentions(name):
            return part.kind != "triples"
    return within != "OPTIONAL" and any(part.mentions(name) for part in group.own("FILTER"))
