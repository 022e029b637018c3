"""A SPARQL query as one query of Spark SQL, over a table of distinct triples s, p and o."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from kgfed.rdf import algebra as a
from kgfed.rdf.algebra import UnsupportedError
from kgfed.rdf.terms import Term, is_variable
from kgfed.sources.spark import values as v
from kgfed.sources.spark.functions import AGGREGATES, aggregate, apply
from kgfed.sources.spark.values import UNBOUND, Value

Scope = Mapping[Term, Value]

#: A LIMIT of this size only steers an endpoint's planner. Spark would put all rows in one task.
_NO_LIMIT = 2_000_000_000


def to_sql(query: str, columns: Sequence[str], triples: str) -> str:
    """SQL for some columns of a query's answer, as terms.

    :param triples: the name of the table.
    :raises UnsupportedError: if the query uses a part of SPARQL that has no translation.
    """
    try:
        found = _Translator(triples).select(a.parse(query))
    except RecursionError as error:
        raise UnsupportedError("a query that is nested so deeply") from error
    cells = (v.as_term(found.scope.get(f"?{name}", UNBOUND)) for name in columns)
    return f"SELECT {', '.join(cells)} FROM ({found.sql})"


@dataclass(frozen=True)
class _Table:
    """Solutions. No two tables of a query share the name of a column, so none needs an alias."""

    sql: str = "SELECT 1"
    scope: Scope = field(default_factory=dict)
    #: The variables that every row binds.
    bound: frozenset[Term] = frozenset()
    #: Whether the rows are known to be distinct.
    distinct: bool = True
    #: For the variables of a VALUES block, their terms.
    listed: Mapping[Term, frozenset[Term]] = field(default_factory=dict)

    @property
    def is_a_list(self) -> bool:
        return self.distinct and len(self.listed) == len(self.scope) == 1

    def where(self, tests: Sequence[str]) -> "_Table":
        if not tests:
            return self
        return replace(self, sql=f"SELECT * FROM ({self.sql}){_where(tests)}", listed={})


def _where(tests: Sequence[str], word: str = "WHERE") -> str:
    return f" {word} {' AND '.join(tests)}" if tests else ""


class _Translator:
    def __init__(self, triples: str) -> None:
        self._triples = triples
        self._numbers = count()
        #: The variables that an enclosing EXISTS has bound. Only its own filters can see them.
        self._outer: frozenset[Term] = frozenset()
        #: The columns that are never NULL.
        self._filled: set[Value] = set()

    def select(self, query: a.Select) -> _Table:
        table = self._group(query.where)
        for key in query.groups:
            table = self._bind(table, key)
        keys = {key.variable: table.scope.get(key.variable, UNBOUND) for key in query.groups}
        columns = query.columns or tuple(a.Bind(name, name) for name in table.scope)
        having, order = list(query.having), [key for key, _ in query.order]
        expressions = [*(column.expression for column in columns), *having, *order]
        totals = dict.fromkeys(call for e in expressions for call in _aggregates(e))
        if keys or totals:
            names = {call: f"?{next(self._numbers)} total" for call in totals}
            cells = keys | {names[call]: self._total(call, table.scope) for call in totals}
            grouping = f" GROUP BY {', '.join(key.sql for key in keys.values())}" * bool(keys)
            table = self._table(cells, f"({table.sql}){grouping}", table.bound.intersection(keys))
            columns = tuple(replace(c, expression=_put(c.expression, names)) for c in columns)
            having, order = ([_put(e, names) for e in part] for part in (having, order))
        table = table.where(self._tests(having, table.scope))
        for column in columns:
            table = self._bind(table, column)
        sorting = [v.order_key(self._value(key, table.scope)) for key in order]
        return self._finish(query, table, [column.variable for column in columns], sorting)

    def _finish(
        self, query: a.Select, table: _Table, shown: list[Term], sorting: list[str]
    ) -> _Table:
        """Choose the columns and the rows. Order matters only to which rows are kept."""
        cut = f" LIMIT {query.limit}" if query.limit is not None and query.limit < _NO_LIMIT else ""
        cut += f" OFFSET {query.offset}" * bool(query.offset)
        cells = {name: table.scope.get(name, UNBOUND) for name in shown}
        distinct = table.distinct and table.scope.keys() <= cells.keys()
        source = f"({table.sql})"
        if cut and sorting:
            keys = (f"{key}{' DESC' * d}" for key, (_, d) in zip(sorting, query.order, strict=True))
            cut = f" ORDER BY {', '.join(keys)}{cut}"
            if query.distinct and not distinct:
                if not table.scope.keys() <= cells.keys():
                    raise UnsupportedError("DISTINCT with ORDER BY and LIMIT")
                source, distinct = f"(SELECT DISTINCT * FROM {source})", True
        word = "DISTINCT " * (query.distinct and not distinct)
        found = self._table(cells, source + cut, table.bound.intersection(cells), word)
        listed = {} if cut else {name: table.listed[name] for name in table.listed.keys() & cells}
        return replace(found, distinct=distinct or query.distinct, listed=listed)

    def _table(self, cells: Scope, source: str, bound: frozenset[Term], word: str = "") -> _Table:
        scope = {name: Value(f"c{next(self._numbers)}", cell.sort) for name, cell in cells.items()}
        self._filled.update(scope[name] for name in bound)
        columns = ", ".join(f"{cells[name].sql} AS {scope[name].sql}" for name in cells)
        return _Table(f"SELECT {word}{columns or 1} FROM {source}", scope, bound)

    def _group(self, group: a.Group) -> _Table:
        table, filters = self._unfiltered(group)
        return table.where(self._tests(filters, table.scope))

    def _unfiltered(self, group: a.Group) -> tuple[_Table, list[a.Expression]]:
        tables: list[_Table] = []
        filters: list[a.Expression] = []
        for element in group.elements:
            match element:
                case a.Clause("FILTER", conditions):
                    filters += conditions
                case a.Clause("OPTIONAL", [a.Group() as inner]):
                    tables = [self._join(self._joined(tables), *self._unfiltered(inner))]
                case a.Clause("MINUS", [a.Group() as inner]):
                    tables = [self._minus(self._joined(tables), self._group(inner))]
                case a.Clause("UNION", groups):
                    parts = [self._group(g) for g in groups if isinstance(g, a.Group)]
                    tables.append(self._union(parts))
                case a.Bind():
                    tables = [self._bind(self._joined(tables), element)]
                case a.Pattern(s, path, o):
                    tables.append(self._path(s, path, o))
                case a.Values():
                    tables.append(self._values(element))
                case a.Group():
                    tables.append(self._group(element))
                case a.Select():
                    tables.append(self.select(element))
        return self._joined(tables), filters

    def _path(self, s: Term, path: a.Expression, o: Term) -> _Table:
        match path:
            case str():
                return self._triple(s, path, o)
            case a.Call("^", [inner]):
                return self._path(o, inner, s)
            case a.Call("|", options):
                return self._union([self._path(s, option, o) for option in options])
            case a.Call("/", [first, second]):
                middle = f"?{next(self._numbers)} step"
                both = self._join(self._path(s, first, middle), self._path(middle, second, o))
                ends = {name: cell for name, cell in both.scope.items() if name != middle}
                return replace(self._table(ends, f"({both.sql})", frozenset(ends)), distinct=False)
        raise UnsupportedError("a path with *, + or ?")

    def _triple(self, *terms: Term) -> _Table:
        cells: dict[Term, Value] = {}
        tests = []
        for column, term in zip("spo", terms, strict=True):
            if is_variable(term) and term not in cells:
                cells[term] = Value(column, "iri" if column == "p" else "term")
            else:
                tests.append(f"{column} = {cells[term].sql if term in cells else v.quoted(term)}")
        return self._table(cells, self._triples + _where(tests), frozenset(cells))

    def _values(self, block: a.Values) -> _Table:
        places = [f"c{next(self._numbers)}" for _ in block.variables]
        cells, listed = {}, {}
        for number, (name, place) in enumerate(zip(block.variables, places, strict=True)):
            terms = [row[number] for row in block.rows]
            sorts = {v.constant(term).sort for term in terms if term}
            cells[name] = Value(place, "iri" if sorts == {"iri"} else "term")
            if sorts == {"integer"}:
                cells[name] = Value(v.number(place, "BIGINT"), "integer")
            if all(terms):
                listed[name] = frozenset(filter(None, terms))
        table = self._table(cells, f"({v.table(places, block.rows)})", frozenset(listed))
        return replace(table, distinct=len(set(block.rows)) == len(block.rows), listed=listed)

    def _bind(self, table: _Table, bind: a.Bind) -> _Table:
        if bind.expression == bind.variable:
            return table
        value = self._value(bind.expression, table.scope)
        sure = value.constant is not None or bind.expression in table.bound
        bound = table.bound.union([bind.variable] * sure)
        extended = self._table({**table.scope, bind.variable: value}, f"({table.sql})", bound)
        return replace(extended, distinct=table.distinct)

    def _union(self, parts: Sequence[_Table]) -> _Table:
        names = dict.fromkeys(name for part in parts for name in part.scope)
        columns = {n: v.alike(*(part.scope.get(n, UNBOUND) for part in parts)) for n in names}
        bound = frozenset.intersection(*(part.bound for part in parts))
        branches = [
            self._table(
                {n: Value(c[at], sort) for n, (c, sort) in columns.items()}, f"({p.sql})", bound
            )
            for at, p in enumerate(parts)
        ]
        sql = " UNION ALL ".join(branch.sql for branch in branches)
        return replace(branches[0], sql=sql, distinct=False)

    def _joined(self, tables: Sequence[_Table]) -> _Table:
        """Each table is joined once it shares a variable with those before it, if it ever does."""
        waiting = sorted(tables, key=lambda table: bool(table.listed))
        joined = waiting.pop(0) if waiting else _Table()
        while waiting:
            waiting.sort(key=lambda table: (table.bound.isdisjoint(joined.bound), not table.listed))
            joined = self._join(joined, waiting.pop(0))
        return joined

    def _join(
        self, left: _Table, right: _Table, optional: Sequence[a.Expression] | None = None
    ) -> _Table:
        """A join; with the filters of an OPTIONAL, a left join."""
        if optional is None:  # a list as a filter reaches the scans, which then skip the most
            known = right.listed.keys() & left.bound
            narrow = [name for name in sorted(known) if left.scope[name].sort != "integer"]
            left = left.where([v.among(v.as_term(left.scope[n]), right.listed[n]) for n in narrow])
            if narrow and right.is_a_list:
                return left
        cells, tests = {**right.scope, **left.scope}, self._matching(left, right)
        for name in right.scope.keys() & left.scope.keys() - left.bound:
            cells[name] = apply("COALESCE", [left.scope[name], right.scope[name]])
        tests += self._tests(optional or (), cells)
        word, bound = (
            ("INNER", left.bound | right.bound) if optional is None else ("LEFT", left.bound)
        )
        source = f"({left.sql}) {word} JOIN ({right.sql}) r ON {' AND '.join(tests) or 'true'}"
        table = self._table(cells, source, bound, "/*+ BROADCAST(r) */ " * bool(right.listed))
        whole = all(part.distinct and part.bound >= part.scope.keys() for part in (left, right))
        return replace(table, distinct=whole)

    def _matching(self, left: _Table, right: _Table) -> list[str]:
        """The tests that two rows are compatible."""
        tests = []
        for name in sorted(left.scope.keys() & right.scope.keys()):
            same = " = ".join(v.alike(left.scope[name], right.scope[name])[0])
            tests.append(same if name in left.bound & right.bound else f"coalesce({same}, true)")
        return tests

    def _minus(self, left: _Table, right: _Table) -> _Table:
        shared = sorted(left.scope.keys() & right.scope.keys())
        both = (
            f"{left.scope[n].sql} IS NOT NULL AND {right.scope[n].sql} IS NOT NULL" for n in shared
        )
        tests = " AND ".join([*self._matching(left, right), f"({' OR '.join(both) or 'false'})"])
        sql = f"SELECT * FROM ({left.sql}) LEFT ANTI JOIN ({right.sql}) ON {tests}"
        return replace(left, sql=sql, listed={})

    def _tests(self, conditions: Sequence[a.Expression], scope: Scope) -> list[str]:
        return [v.truth(self._value(condition, scope)) for condition in conditions]

    def _value(self, expression: a.Expression, scope: Scope) -> Value:
        if isinstance(expression, a.Call):
            return apply(expression.name, [self._value(x, scope) for x in expression.arguments])
        if isinstance(expression, a.Group):
            return self._exists(expression, scope)
        if expression in self._outer and expression not in scope:
            raise UnsupportedError(f"{expression} in a group within EXISTS")
        return scope.get(expression, UNBOUND) if is_variable(expression) else v.constant(expression)

    def _exists(self, group: a.Group, scope: Scope) -> Value:
        before, self._outer = self._outer, self._outer.union(scope)
        inner, filters = self._unfiltered(group)
        outer = _Table(scope=scope, bound=frozenset(n for n in scope if scope[n] in self._filled))
        tests = self._matching(outer, inner) + self._tests(filters, {**inner.scope, **scope})
        self._outer = before
        return Value(f"EXISTS (SELECT 1 FROM ({inner.sql}){_where(tests)})", "boolean")

    def _total(self, call: a.Call, scope: Scope) -> Value:
        given = [self._value(argument, scope) for argument in call.arguments]
        return aggregate(call.name, given[0] if given else None, call.distinct)


def _aggregates(expression: a.Expression) -> list[a.Call]:
    if not isinstance(expression, a.Call):
        return []
    if expression.name in AGGREGATES:
        return [expression]
    return [call for argument in expression.arguments for call in _aggregates(argument)]


def _put(expression: a.Expression, names: Mapping[a.Call, Term]) -> a.Expression:
    """An expression with variables in the place of its aggregates."""
    if not isinstance(expression, a.Call):
        return expression
    if expression.name in AGGREGATES:
        return names[expression]
    return replace(expression, arguments=tuple(_put(x, names) for x in expression.arguments))
