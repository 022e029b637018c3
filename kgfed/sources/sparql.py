"""The `Source` interface, answered with flat, batched SPARQL queries."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import starmap
from typing import Any, cast

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri, literal_parts
from kgfed.rdf.vocabulary import SAME_AS, TYPE, XSD
from kgfed.sources.base import (
    BATCH,
    LINKED,
    Around,
    Conflict,
    Role,
    Row,
    Source,
    Terms,
    numbers_of,
    terms_by_kind,
)
from kgfed.sources.batching import Batch, Batcher, batches
from kgfed.sources.errors import BudgetError, PagingError, UnavailableError
from kgfed.sources.joins import join_in_client
from kgfed.sources.query import Query
from kgfed.sources.run import Notes, remembered, report_gap

#: Terms and UNION branches in one query.
QUERY_TERMS = 6000
QUERY_BRANCHES = 48
#: A conflict that would take more queries than this is joined in the client.
MAX_PIECES = 64
#: A filter is spread over at most so many further queries. A longer one is applied in the client.
LISTS = 7
#: Stands for the size of a side that the server could not count.
UNCOUNTED = 10**12

COUNT_TRIPLES = Query("count_rows", "n", query=Query("match", "spo", lead=None, filters={}))


class SparqlSource(Source):
    """A source that is read through `select` alone."""

    name: str
    #: How the labels of its blank nodes start.
    blanks = "_:"

    def match(
        self, *, subjects: Terms = None, predicates: Terms = None, objects: Terms = None
    ) -> set[Triple]:
        given = {"s": subjects, "o": objects, "p": predicates}
        wanted = {c: self._possible(terms) for c, terms in given.items() if terms is not None}
        if wanted.keys() > {"p"} and len(wanted["p"]) > BATCH:
            wanted["p"] = self._in_use("subject", wanted["p"])
        elif (
            "s" in wanted and wanted.get("p") == {TYPE} and 0 < _lists(wanted.get("o", ())) <= LISTS
        ):
            wanted["o"] = self._in_use("type", wanted["o"])
        if not all(wanted.values()):
            return set()
        # The most selective column leads, in batches; the others filter, on the server if short.
        sent = {column: _with_typed_strings(terms) for column, terms in wanted.items()}
        lead = next(iter(sent), None)
        if lead and lead != "p" and self._is_quicker_by_predicate(sent[lead], sent.get("p")):
            lead = "p"
        leading = sent.pop(lead) if lead else None
        query = partial(Query, "match", "spo", lead=lead)
        places = [("spo".index(column), terms) for column, terms in wanted.items()]
        return {
            cast(Triple, row)
            for filters in ([sent] if lead == "p" else _short_enough(sent))
            for row in self._batcher.rows(leading, query, "some triples", filters)
            if all(row[place] in terms for place, terms in places)
        }

    def predicates(self) -> set[Term]:
        rows = self._batcher.rows(None, partial(Query, "predicates", ["term"]), "the predicates")
        return {term for (term,) in rows if term}

    def used(self, roles: Collection[Role]) -> set[Role]:
        classes = self._in_use("type", {term for kind, term in roles if kind == "type"})
        properties = self._in_use(
            "subject", {p for kind, p in roles if kind != "type" and is_iri(p)}
        )
        return {r for r in roles if r.term in (classes if r.kind == "type" else properties)}

    def around(
        self, nodes: Collection[Term], ways: Collection[Role], limit: int | None = None
    ) -> Around:
        used, among, found = sorted(self.used(ways)), self._possible(nodes), Around(set(), set())
        query = partial(Query, "around", ["x", "far", "way"], ways=used)

        def select(asked: Query) -> list[Row]:
            terms = cast(Batch, asked.parameters["batch"]).get("terms")
            if limit is None or not terms:
                return self.select(asked)
            if len(rows := self.select(asked.first(limit + 1))) <= limit:
                return rows
            found.hubs.update(_nodes(self.select(Query("hubs", "x", query=asked, limit=limit))))
            rest = [term for term in terms if term not in found.hubs]
            return self.select(query(batch={"terms": rest})) if rest else []

        rows = self._batcher.rows(among if used else (), query, "some triples", select=select)
        for node, far, way in cast(Iterator[Triple], rows):
            if node in among or is_blank(node):
                kind, p = used[int(literal_parts(way).text)]
                found.triples.add((node, p, far) if kind == "subject" else (far, p, node))
        return found

    def identity_links(
        self, roles: Collection[Role] | None = None, near: Collection[Term] = ()
    ) -> set[Triple]:
        if not self.used(LINKED):
            return set()
        rows: list[Row] = []
        try:
            for classes in batches(near) if near else [{}]:
                rows += self.select(Query("identity_links", "so", classes=classes))
        except (PagingError, UnavailableError) as error:
            report_gap(f"some owl:sameAs links could not be read from {self.name}: {error}")
            rows += error.rows if isinstance(error, PagingError) else ()
        except IncompleteError:
            return self.match(predicates=[SAME_AS])
        return {(s, SAME_AS, o) for s, o in rows if s and o}

    def literal_values(self, predicates: Collection[Term]) -> set[Term]:
        query = partial(Query, "literal_values", "o")
        return _nodes(self._batcher.rows(predicates, query, "some literals"))

    def roles_held(self, nodes: Collection[Term]) -> set[Role]:
        return self._roles_held(None, nodes)

    def roles_beside(self, roles: Collection[Role]) -> set[Role]:
        return set().union(*starmap(self._roles_held, terms_by_kind(roles).items()))

    def holders(self, roles: Collection[Role]) -> set[Term]:
        unnamed = {role for role in roles if is_blank(role.term)}
        found = super().holders(unnamed)
        for kind, terms in terms_by_kind(set(roles) - unnamed).items():
            found |= _nodes(self._batcher.rows(terms, partial(_holders, kind), "some instances"))
        return found

    def roles_among(
        self, roles: Collection[Role], nodes: Collection[Term]
    ) -> set[tuple[Term, Role]]:
        wanted, among, found = set(roles), self._possible(nodes), set()
        for kind, terms in terms_by_kind(wanted).items():
            query = partial(Query, "roles", ["x", "role"], kind=kind)
            rows = self._batcher.rows(among, query, "some roles", {"role": terms})
            for node, term in cast(Iterator[tuple[Term, Term]], rows):
                if node in among and (role := Role(cast(Any, kind), term)) in wanted:
                    found.add((node, role))
        return found

    def sizes(self, sides: Sequence[frozenset[Role]]) -> list[int]:
        sizes = [0] * len(sides)
        branches = branches_of([sides])
        for start in range(0, len(branches), QUERY_BRANCHES // 4):
            pack = branches[start : start + QUERY_BRANCHES // 4]
            try:
                rows = self.select(Query("sizes", ["side", "n"], branches=pack))
                counted = [numbers_of([row]) for row in rows]
            except IncompleteError:
                counted = [(branch["side"], UNCOUNTED) for branch in pack]
            for side, size in counted:
                sizes[side] += size
        return sizes

    def count_in_conflict(self, conflicts: Sequence[Conflict]) -> int:
        """The counts of several queries cannot be added up, so their nodes have to be listed."""
        if _fits(conflicts):
            return self.numbers(_conflicts(conflicts, ()).count())[0]
        return super().count_in_conflict(conflicts)

    def in_conflict(
        self, conflicts: Sequence[Conflict], limit: int | None = None, scope: Collection[Role] = ()
    ) -> set[Term]:
        """Join on the server, as many conflicts to a query as fit, or failing that here."""
        packs: list[list[Conflict]] = []
        left = []
        for conflict in conflicts:
            if (pieces := _pieces(conflict)) is None:
                left.append(conflict)
            for piece in pieces or ():
                if packs and _fits([*packs[-1], piece]):
                    packs[-1].append(piece)
                else:
                    packs.append([piece])
        found: set[Term] = set()
        while packs:
            query = _conflicts(pack := packs.pop(), scope)
            try:
                found |= _nodes(self.select(query if limit is None else query.first(limit + 1)))
            except IncompleteError as error:
                found |= _nodes(error.rows if isinstance(error, PagingError) else ())
                if isinstance(error, BudgetError):
                    report_gap(f"some clashes could not be looked for in {self.name}: {error}")
                    return found
                if len(pack) > 1:
                    packs += [pack[::2], pack[1::2]]
                else:
                    left += pack
            if limit is not None and len(found) > limit:
                return found
        return found | join_in_client([self], left)

    def some_triples(self, end: str, nodes: Sequence[Term], start: int, limit: int) -> list[Triple]:
        if not self.remote:
            return super().some_triples(end, nodes, start, limit)
        query = partial(Query, "some_triples", "spo", end=end, start=start, limit=limit)
        answers = [self.select(query(batch=batch)) for batch in (batches(nodes) if nodes else [{}])]
        return cast(list[Triple], [row for answer in answers for row in answer][:limit])

    def count_triples(self) -> int | None:
        """The number of distinct triples, or None if the engine will not say."""
        try:
            return self.numbers(COUNT_TRIPLES)[0]
        except IncompleteError:
            return None

    def _possible(self, terms: Collection[Term]) -> set[Term]:
        """The terms, less the blank nodes of other sources: asking for one costs a scan."""
        return {term for term in terms if not is_blank(term) or term.startswith(self.blanks)}

    def _is_quicker_by_predicate(self, nodes: set[Term], predicates: set[Term] | None) -> bool:
        """Whether the predicates have hardly more triples than there are nodes to send."""
        if not self.remote or len(nodes) <= 4 * BATCH or not predicates:
            return False
        every, *others = batches(predicates)
        limit = 4 * len(nodes)
        triples = Query("match", "spo", lead="p", batch=every, filters={})
        try:
            return not others and self.numbers(triples.first(limit).count())[0] < limit
        except IncompleteError:
            return False

    @cached_property
    def _batcher(self) -> Batcher:
        return Batcher(self.select, self.name)

    def _in_use(self, kind: str, terms: set[Term]) -> set[Term]:
        """This is only a shortcut: a term about which the server will not say may be in use."""
        known: dict[Term, bool] = remembered((self, kind), dict)
        new = self._possible(terms - known.keys())
        with Notes() as notes:
            found = _nodes(self._batcher.rows(new, partial(Query, "used", ["term"], kind=kind), ""))
        known.update((term, term in found or bool(notes.missing)) for term in new)
        return set(filter(known.get, terms))

    def _roles_held(self, kind: str | None, terms: Collection[Term]) -> set[Role]:
        query = partial(Query, "roles_held", ["role", "kind"], kind=kind)
        rows = self._batcher.rows(self._possible(terms), query, "some roles")
        return {Role(cast(Any, literal_parts(k).text), term) for term, k in rows if term and k}


def scope_branches(scope: Collection[Role]) -> list[dict[str, Any]]:
    """A scope as the `within` macro takes it. One too long to repeat in a query is left out."""
    return branches_of([[frozenset(scope)]]) if len(scope) <= BATCH else []


def _nodes(rows: Iterable[Row]) -> set[Term]:
    return {node for (node,) in rows if node}


def _conflicts(conflicts: Sequence[Conflict], scope: Collection[Role]) -> Query:
    return Query("conflicts", "x", branches=branches_of(conflicts), scope=scope_branches(scope))


def _lists(terms: Collection[Term]) -> int:
    """How many lists some terms take beyond the first."""
    return max(len(terms) - 1, 0) // BATCH


def _short_enough(filters: dict[str, set[Term]]) -> list[dict[str, set[Term]]]:
    """Filters that a query can hold, and that together say the same, if a few are enough."""
    for column, terms in filters.items():
        if 0 < (more := _lists(terms)) <= LISTS:
            return [
                filters | {column: set(sorted(terms)[at :: more + 1])} for at in range(more + 1)
            ]
    return [filters]


def _with_typed_strings(terms: set[Term]) -> set[Term]:
    """To Virtuoso, "x" and "x"^^xsd:string differ."""
    return terms | {f"{term}^^<{XSD}string>" for term in terms if term[:1] == '"' == term[-1]}


def _holders(kind: str, batch: Batch, **_: object) -> Query:
    return Query("holders", "x", branch={"kind": kind, "batch": batch})


def branches_of(conflicts: Sequence[Conflict]) -> list[dict[str, Any]]:
    """The UNION branches that give each side of some conflicts."""
    return [
        {"conflict": number, "side": place, "kind": kind, "batch": batch}
        for number, conflict in enumerate(conflicts)
        for place, side in enumerate(conflict)
        for kind, terms in terms_by_kind(side).items()
        for batch in batches(terms)
    ]


def _fits(conflicts: Sequence[Conflict]) -> bool:
    terms = sum(len(side) for conflict in conflicts for side in conflict)
    return terms <= QUERY_TERMS and len(branches_of(conflicts)) <= QUERY_BRANCHES


def _pieces(conflict: Conflict) -> list[Conflict] | None:
    """Conflicts that each fit a query and together say the same, if a few are enough."""
    pieces: list[Conflict] = []
    waiting = [[side for side in conflict if side]]
    while waiting and len(pieces) + len(waiting) <= MAX_PIECES:
        sides = waiting.pop()
        if len(sides) < 2:
            continue
        if _fits([sides]):
            pieces.append(sides)
        elif len(sides) > 2:
            halves = [sides[: len(sides) // 2], sides[len(sides) // 2 :]]
            waiting += [*halves, [frozenset().union(*half) for half in halves]]
        else:
            small, large = sorted(sides, key=len)
            roles, half = sorted(large), len(large) // 2
            waiting += [[small, frozenset(roles[:half])], [small, frozenset(roles[half:])]]
    return None if waiting else pieces
