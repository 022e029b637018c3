"""The grammar of SELECT and ASK queries. A method reads the production that it is named after.

Oxigraph shows no tree. rdflib's loses `!^:p` and the tabs in a string, and is not written back
right; neither it nor sparqlkit reads LATERAL or triple terms. This parser takes a little more than
SPARQL, such as any name for a built-in function: Oxigraph has the last word on what is written.
"""

from collections.abc import Callable, Mapping

from kgfed.rdf.vocabulary import TYPE
from kgfed.shapes.validate.query.scanner import Scanner
from kgfed.shapes.validate.query.tree import Node

_CLAUSES = "GROUP|HAVING|ORDER|LIMIT|OFFSET|VALUES"
_PATTERNS = "OPTIONAL|MINUS|LATERAL|GRAPH|SERVICE|FILTER|BIND|VALUES"
_UPDATES = "INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY|WITH"

Production = Callable[[], Node]


def parse(text: str, prefixes: Mapping[str, str]) -> Node:
    """The tree of a query. Of an update it holds only the kind, "update".

    >>> parse("select $this { $this :p* 'x' } # a comment", {"": "urn:"}).written()
    'SELECT  ?this WHERE { ?this <urn:p>* "x" . }'

    :raises ValueError: if it is neither.
    """
    try:
        return _Parser(text, prefixes).query()
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


class _Parser(Scanner):
    def query(self) -> Node:
        self.prologue()
        if word := self.keyword(_UPDATES):
            return Node("update", text=word)
        if self.at_keyword("CONSTRUCT|DESCRIBE"):
            raise ValueError("it is neither a SELECT nor an ASK query")
        query = Node("ASK", self.body()) if self.keyword("ASK") else self.select()
        self.needs(r"\Z")
        return query

    def select(self) -> Node:
        self.needs(r"SELECT\b")
        distinct, columns = self.keyword("DISTINCT|REDUCED"), []
        while self.sees(r"[?$(*]"):
            columns.append(self.star() or (self.named() if self.sees(r"\(") else self.variable()))
        return Node("SELECT", (Node("projection", tuple(columns)), *self.body()), distinct)

    def body(self) -> tuple[Node, ...]:
        dataset = []
        while self.keyword("FROM"):
            self.keyword("NAMED")
            dataset.append(Node("FROM", (self.iri(),)))
        self.keyword("WHERE")
        parts = [self.group()]
        while word := self.keyword(_CLAUSES):
            parts.append(self.clause(word))
        return *parts, *dataset

    def clause(self, word: str) -> Node:
        if word == "VALUES":
            return self.values()
        if word in ("LIMIT", "OFFSET"):
            return Node(word, (Node("symbol", text=self.needs("[0-9]+")[0]),))
        if word != "HAVING":
            word += " " + self.needs(r"BY\b")[0].upper()
        conditions = []
        while not self.at_keyword(_CLAUSES) and not self.sees(r"\}|\Z"):
            conditions.append(self.named() if self.sees(r"\(") else self.primary())
        return Node(word, tuple(conditions))

    def group(self) -> Node:
        self.needs(r"\{")
        if self.at_keyword("SELECT"):
            return Node("group", (Node("subquery", (self.closed(self.select(), r"\}"),)),))
        parts = []
        while not self.takes(r"\}"):
            parts.append(self.pattern())
            dot = self.takes(r"\.")
            ended = dot or self.sees("[{}]") or self.at_keyword(_PATTERNS)
            if parts[-1].kind == "triples" and not ended:
                self.fail()
        return Node("group", tuple(parts))

    def pattern(self) -> Node:
        if self.sees(r"\{"):
            groups = [self.group()]
            while self.keyword("UNION"):
                groups.append(self.group())
            return Node("union", tuple(groups))
        match word := self.keyword(_PATTERNS):
            case "":
                return Node("triples", (self.graph_node(), self.properties()))
            case "FILTER":
                return Node(word, (self.primary(),))
            case "BIND":
                return Node(word, (self.named(),))
            case "VALUES":
                return self.values()
            case "GRAPH" | "SERVICE":
                self.keyword("SILENT")
                return Node(word, (self.term(), self.group()))
        return Node(word, (self.group(),))

    def values(self) -> Node:
        def cell() -> Node:
            if self.takes(r"\("):
                return Node("row", self.until(cell, r"\)"))
            return Node("symbol", text="UNDEF") if self.keyword("UNDEF") else self.graph_node()

        names = cell()
        self.needs(r"\{")
        return Node("VALUES", (names, Node("rows", self.until(cell, r"\}"))))

    def properties(self) -> Node:
        found: list[Node] = []
        while not found or self.takes(";"):
            if not self.sees(r"[;.\]{}|]") and not self.at_keyword(_PATTERNS):
                verb, objects = self.path(), self.listed(self.annotated, ",")
                found.append(Node("property", (verb, Node("objects", objects))))
            elif not found:
                break
        return Node("properties", tuple(found))

    def annotated(self) -> Node:
        """An object, with the reifiers and annotations of SPARQL 1.2."""
        parts = [self.graph_node()]
        while self.sees(r"~|\{\|"):
            if self.takes(r"\{\|"):
                parts.append(self.closed(Node("annotation", (self.properties(),)), r"\|\}"))
            else:
                parts += self.reifier()
        return Node("annotated", tuple(parts)) if parts[1:] else parts[0]

    def reifier(self) -> tuple[Node, ...]:
        if not self.takes("~"):
            return ()
        unnamed = self.sees(r"[~;,.\]{}|>]") or self.at_keyword(_PATTERNS)
        return (Node("~", () if unnamed else (self.graph_node(),)),)

    def graph_node(self) -> Node:
        if self.takes(r"\["):
            return Node("anonymous", (self.closed(self.properties(), r"\]"),))
        if self.takes(r"\("):
            return Node("list", self.until(self.graph_node, r"\)"))
        if opening := self.takes(r"<<\(?"):
            triple = self.graph_node(), self.path_primary(), self.graph_node()
            kind, closing = ("reified", ">>") if opening[0] == "<<" else ("triple term", r"\)>>")
            return self.closed(Node(kind, triple + self.reifier()), closing)
        return self.term()

    def path(self) -> Node:
        return self.infix(lambda: self.infix(self.path_element, "/"), r"\|")

    def path_element(self) -> Node:
        if self.takes(r"\^"):
            return Node("prefix", (self.path_element(),), "^")
        primary = self.path_primary()
        sign = self.takes(r"\*|\+(?!\.?[0-9])|\?(?!\w)")
        return Node("repeat", (primary,), sign[0]) if sign else primary

    def path_primary(self) -> Node:
        if sign := self.takes(r"[!^]"):
            return Node("prefix", (self.path_primary(),), sign[0])
        if self.takes(r"\("):
            return Node("brackets", self.until(self.path, r"\)"))
        return Node("iri", text=TYPE) if self.keyword("(?-i:a)") else self.term()

    def named(self) -> Node:
        """An expression in brackets, which may be given to a variable."""
        self.needs(r"\(")
        value = self.expression()
        parts = (value, self.variable()) if self.keyword("AS") else (value,)
        return self.closed(Node("as" if parts[1:] else "brackets", parts), r"\)")

    def expression(self) -> Node:
        return self.infix(lambda: self.infix(self.relation, "&&"), r"\|\|")

    def relation(self) -> Node:
        left = self.sum()
        if sign := self.takes("[<>!]=|[<>=]"):
            return Node("infix", (left, self.sum()), sign[0])
        negation = self.keyword("NOT")
        if self.keyword("IN"):
            return Node("infix", (left, self.arguments()), f"{negation} IN".strip())
        return self.fail() if negation else left

    def sum(self) -> Node:
        return self.arithmetic(lambda: self.arithmetic(self.unary, "[*/]"), "[+-]")

    def arithmetic(self, operand: Production, signs: str) -> Node:
        """Brackets spell out that `a - b - c` is read from the left."""
        left, nested = operand(), False
        while sign := self.takes(signs):
            left = Node(
                "infix", (Node("brackets", (left,)) if nested else left, operand()), sign[0]
            )
            nested = True
        return left

    def unary(self) -> Node:
        sign = self.takes("[!+-]")
        return Node("prefix", (self.unary(),), sign[0]) if sign else self.primary()

    def primary(self) -> Node:
        if self.takes(r"\("):
            return Node("brackets", (self.closed(self.expression(), r"\)"),))
        word = "" if self.at_keyword("true|false") else self.keyword(r"[a-z]\w*")
        if word == "NOT":
            word += " " + self.needs(r"EXISTS\b")[0].upper()
        if word.endswith("EXISTS"):
            return Node(word, (self.group(),))
        if word:
            return Node("call", self.arguments().parts, word)
        term = self.graph_node()
        is_call = term.kind == "iri" and self.sees(r"\(")
        return Node("function", (term, self.arguments())) if is_call else term

    def arguments(self) -> Node:
        def argument() -> Node:
            if self.keyword("DISTINCT"):
                return Node("DISTINCT", (argument(),))
            value = self.star() or self.expression()
            if self.takes(";") and self.needs(r"SEPARATOR\b") and self.needs("="):
                return Node("separated", (value, self.term()))
            return value

        self.needs(r"\(")
        parts = () if self.sees(r"\)") else self.listed(argument, ",")
        return self.closed(Node("brackets", parts), r"\)")

    def star(self) -> Node | None:
        return Node("symbol", text="*") if self.takes(r"\*") else None

    def infix(self, operand: Production, sign: str) -> Node:
        parts = self.listed(operand, sign)
        return Node("infix", parts, sign.replace("\\", "")) if parts[1:] else parts[0]

    def listed(self, member: Production, separator: str) -> tuple[Node, ...]:
        members = [member()]
        while self.takes(separator):
            members.append(member())
        return tuple(members)

    def until(self, member: Production, closing: str) -> tuple[Node, ...]:
        members = []
        while not self.takes(closing):
            members.append(member())
        return tuple(members)

    def closed(self, node: Node, closing: str) -> Node:
        self.needs(closing)
        return node
