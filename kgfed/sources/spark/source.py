"""Files on a Spark cluster as a source.

Queries are translated to Spark SQL. Questions that an endpoint gets in batches are asked here in
one piece, since a job costs about the same for any number of terms.
"""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn

from pyspark.sql import DataFrame

from kgfed.errors import IncompleteError, InputError
from kgfed.progress import query_log
from kgfed.rdf.algebra import UnsupportedError
from kgfed.rdf.terms import Term, Triple
from kgfed.rdf.vocabulary import SAME_AS, TYPE
from kgfed.sources.base import LINKED, Around, Conflict, Origin, Role, Row, Terms, terms_by_kind
from kgfed.sources.errors import RefusedError
from kgfed.sources.query import Query
from kgfed.sources.run import SourceInfo, report_gap
from kgfed.sources.spark.dump import Dump
from kgfed.sources.spark.paths import Paths, key_of
from kgfed.sources.spark.session import ask, failures, start
from kgfed.sources.spark.translation import to_sql
from kgfed.sources.spark.values import among, is_a_literal, quoted, table
from kgfed.sources.sparql import SparqlSource
from kgfed.sources.traits import Traits

#: Bytes of text to a partition.
_PARTITION = 64_000_000
#: The most triples that are handed to the driver merely because that is quicker than asking.
_AT_HAND = 200_000
#: A longer list of terms is joined as a table.
_LISTED = 200

_IS_TYPE, _IS_NODE = f"p = {quoted(TYPE)}", f"NOT {is_a_literal('o')}"


class SparkSource(SparqlSource):
    """Files that stay on a cluster.

    :param locations: files and folders, or addresses that Spark reads, such as `hdfs://…`.
    """

    remote = True
    traits = Traits(knows_triple_terms=False)
    blanks = "_:f"

    def __init__(
        self,
        locations: Iterable[str | os.PathLike[str]],
        *,
        master: str | None,
        graphs: Sequence[str] = (),
        strict: bool = False,
    ) -> None:
        paths = Paths(locations)
        if strict and paths.missing:
            raise InputError(f"{paths.missing[0]} (refused by --strict)")
        self.name = paths.name
        self.spark, self._own = start(master)
        try:
            with failures():
                if self._own and (size := paths.size()) is not None:
                    partitions = max(self.spark.sparkContext.defaultParallelism, size // _PARTITION)
                    self.spark.conf.set("spark.sql.shuffle.partitions", partitions)
                self._dump = Dump(self.spark, paths, graphs, strict)
        except BaseException:
            if self._own:
                self.spark.stop()
            raise
        self._info, self._triples = self._dump.info, self._dump.triples

    def describe(self) -> tuple[SourceInfo, ...]:
        return (self._info,)

    def warn(self, text: str) -> None:
        """Add a warning to every result that reads this source."""
        self._info = replace(self._info, warnings=(*self._info.warnings, text))

    def set_imports(self, read: Iterable[Term], unread: Iterable[Term]) -> None:
        """Say which of the ontologies that this source imports are held by some source."""
        self._info = replace(self._info, imports_read=tuple(read), imports_unread=tuple(unread))

    def close(self) -> None:
        if self._own:
            self.spark.stop()
        elif self.spark is self.spark.getActiveSession():
            with failures():
                self._dump.close()

    def select(self, query: Query) -> list[Row]:
        text = str(query)
        query_log.debug("%s\n%s", self.name, text)
        try:
            return ask(self.spark, to_sql(text, query.columns, self._triples))
        except UnsupportedError as error:
            raise RefusedError(f"on Spark, kgfed does not run {error}") from error

    def encoded(self) -> NoReturn:
        raise InputError("this needs the whole graph in memory, which --engine spark never has")

    def dataframe(self) -> DataFrame:
        return self.spark.table(self._triples)

    def tallies(self) -> tuple[Counter[Term], Counter[Term]]:
        return self._dump.predicates, self._dump.classes

    def predicates(self) -> set[Term]:
        return set(self._dump.predicates)

    def used(self, roles: Collection[Role]) -> set[Role]:
        predicates, classes = self.tallies()
        return {
            role for role in roles if role.term in (classes if role.kind == "type" else predicates)
        }

    def at_hand(self, predicates: Terms = None) -> set[Triple] | None:
        counts = self._dump.predicates
        size = sum(counts[p] for p in (counts if predicates is None else predicates))
        return self.match(predicates=predicates) if size <= _AT_HAND else None

    def queries_for(self, nodes: int) -> int:
        return 1

    def match(
        self, *, subjects: Terms = None, predicates: Terms = None, objects: Terms = None
    ) -> set[Triple]:
        if predicates is not None:
            predicates = self._dump.predicates.keys() & predicates
            if objects is not None and predicates == {TYPE}:
                objects = self._dump.classes.keys() & objects
        given = {"s": subjects, "p": predicates, "o": objects}
        wanted = {column: terms for column, terms in given.items() if terms is not None}
        if not all(wanted.values()):
            return set()
        sql = f"SELECT s, p, o FROM {_having(self._triples, wanted)}"
        return set(self._rows(sql, "some triples"))

    def assertions(self, roles: Collection[Role], nodes: Terms = None) -> set[Triple]:
        held = self._held(roles, nodes, literals=True)
        return set(self._rows(held and f"SELECT s, p, o FROM {held}", "some triples"))

    def around(
        self, nodes: Collection[Term], ways: Collection[Role], limit: int | None = None
    ) -> Around:
        if limit is None or not (held := self._held(ways, nodes, literals=True)):
            return Around(self.assertions(ways, nodes), set())
        crowded = f"SELECT node FROM {held} GROUP BY node HAVING count(*) > {limit}"
        hubs = self._nodes(crowded, "some triples")
        return Around(self.assertions(ways, set(nodes) - hubs), hubs)

    def holders(self, roles: Collection[Role]) -> set[Term]:
        held = self._held(roles)
        return self._nodes(held and f"SELECT DISTINCT node FROM {held}", "some instances")

    def roles_among(
        self, roles: Collection[Role], nodes: Collection[Term]
    ) -> set[tuple[Term, Role]]:
        held = self._held(roles, nodes)
        rows = self._rows(held and f"SELECT DISTINCT node, kind, term FROM {held}", "some roles")
        return {(node, Role(kind, term)) for node, kind, term in rows}

    def roles_held(self, nodes: Collection[Term]) -> set[Role]:
        held = self._held(None, nodes)
        rows = self._rows(held and f"SELECT DISTINCT kind, term FROM {held}", "some roles")
        return {Role(*row) for row in rows}

    def sizes(self, sides: Sequence[frozenset[Role]]) -> list[int]:
        """These count triples, not nodes, which takes no job."""
        predicates, classes = self.tallies()
        return [sum((classes if k == "type" else predicates)[t] for k, t in side) for side in sides]

    def in_conflict(
        self, conflicts: Sequence[Conflict], limit: int | None = None, scope: Collection[Role] = ()
    ) -> set[Term]:
        sql = self._clashing(conflicts)
        if sql and (inside := self._held(scope)):
            sql = f"SELECT node FROM ({sql}) LEFT SEMI JOIN {inside} USING (node)"
        if sql and limit is not None:
            sql += f" ORDER BY node LIMIT {limit + 1}"
        return self._nodes(sql, "some clashes")

    def count_in_conflict(self, conflicts: Sequence[Conflict]) -> int:
        sql = self._clashing(conflicts)
        return int(ask(self.spark, f"SELECT count(*) FROM ({sql})")[0][0]) if sql else 0

    def identity_links(
        self, roles: Collection[Role] | None = None, near: Collection[Term] = ()
    ) -> set[Triple]:
        if SAME_AS not in self._dump.predicates:
            return set()
        links = f"(SELECT s, p, o FROM {self._triples} WHERE p = {quoted(SAME_AS)})"
        ends = f"(SELECT inline(array((s AS node, o AS far), (o AS node, s AS far))) FROM {links})"
        inner = f"SELECT node FROM {ends} GROUP BY node HAVING count(DISTINCT far) > 1"
        if held := self._held((self._roles() if roles is None else set(roles)) - LINKED):
            inner += f" UNION SELECT node FROM {held} LEFT SEMI JOIN {ends} USING (node)"
        # A link is kept if both of its ends are, which one pass over the ends can tell.
        both = f"(SELECT s, p, o, explode(array(s, o)) AS node FROM {links})"
        sql = (
            f"SELECT s, p, o FROM {both} LEFT JOIN (SELECT node, 1 AS kept FROM ({inner})) "
            f"USING (node) GROUP BY s, p, o HAVING count(kept) = 2 OR s = o OR NOT ({_IS_NODE})"
        )
        return set(self._rows(sql, "some owl:sameAs links"))

    def origins(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        wanted = {"p": {p for _, p, _ in triples}}
        sql = (
            f"SELECT /*+ BROADCAST(t) */ DISTINCT s, p, o, file, g "
            f"FROM {_having(self._dump.statements, wanted)} "
            f"LEFT SEMI JOIN ({table('spo', triples)}) t USING (s, p, o)"
        )
        files, found = self._dump.files, defaultdict(list)
        places = {file: place for place, file in enumerate(files)}
        rows = self._rows(sql if triples else "", "the origins of some triples")
        rows = [(s, p, o, key_of(file), g) for s, p, o, file, g in rows]
        for s, p, o, file, g in sorted(rows, key=lambda row: (places[row[3]], row[4] or "")):
            found[s, p, o].append(Origin(files[file], g))
        return {triple: tuple(origins) for triple, origins in found.items()}

    def _roles(self) -> set[Role]:
        """Every role in use."""
        predicates, classes = self.tallies()
        ends = {role for p in predicates for role in (Role("subject", p), Role("object", p))}
        return ends.union(Role("type", cls) for cls in classes)

    def _held(
        self, roles: Collection[Role] | None, nodes: Terms = None, *, literals: bool = False
    ) -> str:
        """A table of each `node`, the `kind` and `term` of its role, and the triple that gives it.

        The text is empty if the table is sure to be. None stands for any role, or any node.
        """
        if nodes is not None and not nodes:
            return ""
        branches = []
        for kind, terms in terms_by_kind(
            self._roles() if roles is None else self.used(roles)
        ).items():
            node, term = ("o" if kind == "object" else "s"), ("o" if kind == "type" else "p")
            wanted = {} if nodes is None else {node: nodes}
            every = len(terms) == len(
                self._dump.classes if kind == "type" else self._dump.predicates
            )
            test = {"type": _IS_TYPE, "object": "true" if literals else _IS_NODE}.get(kind, "true")
            branches.append(
                f"SELECT {node} AS node, '{kind}' AS kind, {term} AS term, s, p, o "
                f"FROM {_having(self._triples, wanted if every else {term: terms} | wanted)} "
                f"WHERE {test}"
            )
        return f"({' UNION ALL '.join(branches)})" if branches else ""

    def _clashing(self, conflicts: Sequence[Conflict]) -> str:
        """A query for the nodes in conflict; empty if there can be none.

        Roles that stand on the same sides have one code. So a triple moves as one short row,
        however many conflicts it bears on.
        """
        places = defaultdict(list)
        for number, conflict in enumerate(conflicts):
            sides = [side for side in map(self.used, conflict) if side]
            for place, side in enumerate(sides if sides[1:] else ()):
                for role in side:
                    places[role].append((number, place))
        if not (held := self._held(places)):
            return ""
        codes = {
            own: str(code) for code, own in enumerate(dict.fromkeys(map(tuple, places.values())))
        }
        coded = table(
            ["kind", "term", "code"], ((*r, codes[tuple(own)]) for r, own in places.items())
        )
        standing = table(
            ["code", "conflict", "side"],
            (
                (code, str(number), str(place))
                for own, code in codes.items()
                for number, place in own
            ),
        )
        return (
            "SELECT DISTINCT node FROM (SELECT /*+ BROADCAST(sides) */ node FROM "
            "(SELECT DISTINCT * FROM (SELECT /*+ BROADCAST(codes) */ node, code "
            f"FROM {held} JOIN ({coded}) codes USING (kind, term) DISTRIBUTE BY node)) "
            f"JOIN ({standing}) sides USING (code) "
            "GROUP BY node, conflict HAVING min(int(side)) < max(int(side)))"
        )

    def _rows(self, sql: str, what: str) -> list[Any]:
        """The rows of a query, if there is one. A run that is stopped gets none, and a gap."""
        try:
            return ask(self.spark, sql) if sql else []
        except IncompleteError as error:
            report_gap(f"{what} could not be read from {self.name}: {error}")
            return []

    def _nodes(self, sql: str, what: str) -> set[Term]:
        return {node for (node,) in self._rows(sql, what)}


def _having(source: str, wanted: Mapping[str, Collection[Term]]) -> str:
    """The rows of a table whose columns have one of the terms given for each."""
    for column, terms in sorted(wanted.items(), key=lambda item: len(item[1])):
        if len(terms) <= _LISTED:
            source = f"(SELECT * FROM {source} WHERE {among(column, terms)})"
        else:
            listed = f"({table([column], zip(terms))}) t USING ({column})"
            source = f"(SELECT /*+ BROADCAST(t) */ * FROM {source} LEFT SEMI JOIN {listed})"
    return source
