"""Whole and exact answers, paged if need be, from a server that cuts, rounds or relabels them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

from kgfed.errors import IncompleteError
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri, is_literal
from kgfed.sources.base import Row, numbers_of
from kgfed.sources.batching import can_be_named
from kgfed.sources.endpoint.answers import FLOATING, Answer, unrounded
from kgfed.sources.endpoint.blanks import blanks_in, lasting_names, look_counted
from kgfed.sources.endpoint.cache import Cache
from kgfed.sources.endpoint.client import QUICK, Client, Dataset
from kgfed.sources.endpoint.engines import TYPED_STRING, respelled
from kgfed.sources.errors import (
    PagingError,
    PartialError,
    RefusedError,
    RowCapError,
    UnavailableError,
)
from kgfed.sources.query import Query

#: The most rows in a page: Virtuoso refuses to sort for more.
LARGEST = 9_000
#: Pages are not made smaller than this for a server that gives up on them.
SMALLEST = 50


def _keeping(rows: Sequence[Row], error: IncompleteError) -> IncompleteError:
    """A failure, with the rows that had come before it."""
    if isinstance(error, PagingError):
        return PagingError(str(error), list(dict.fromkeys([*error.rows, *rows])))
    return PagingError(f"{len(rows):,} rows were read, then {error}", rows) if rows else error


class _DisorderError(IncompleteError):
    """Pages overlap, or do not add up."""


class Pager:
    """Reads `total` rows of one query, at most `limit` to a request.

    :param more: the query has more rows than these.
    """

    def __init__(
        self,
        fetch: Callable[[Query], list[Row]],
        query: Query,
        total: int,
        limit: int,
        *,
        more: bool = False,
    ) -> None:
        self._fetch = fetch
        self._query = query
        self._total = total
        self._limit = min(limit, LARGEST)
        self._more = more
        self._best: dict[Row, None] = {}

    def rows(self) -> list[Row]:
        """Every row.

        A hash is a key for any rows in any collation, but costs the server more than an IRI does.

        :raises PagingError: with the rows that could be had.
        """
        try:
            with suppress(_DisorderError, RefusedError):
                return self._collect(self._by_key(hashed=False))
            return self._collect(self._by_key(hashed=True))
        except IncompleteError as error:
            reason = f"{len(self._best):,} of {self._total:,} rows were read, then {error}"
            if isinstance(error, UnavailableError) and not self._best:
                raise
            raise PagingError(reason, list(self._best)) from error

    def _collect(self, pages: Iterator[list[Row]]) -> list[Row]:
        rows: dict[Row, None] = {}
        for page in pages:
            expected = len(rows) + len(page)
            rows.update(dict.fromkeys(page))
            self._best = max(self._best, rows, key=len)
            if self._more and len(rows) >= self._total:
                return list(rows)[: self._total]
            if len(rows) != expected or expected > self._total:
                raise _DisorderError("the pages overlapped or overran; is the data changing?")
            progress.info("read %s of %s rows", f"{len(rows):,}", f"{self._total:,}")
        if len(rows) != self._total:
            raise _DisorderError("the pages ended")
        return list(rows)

    def _by_key(self, *, hashed: bool) -> Iterator[list[Row]]:
        """Go on from the last key, past those of its rows that have been read."""
        width = len(self._query.columns)
        columns = (*self._query.columns, *["kgfed_key"] * hashed)
        start, skip = None, 0
        while True:
            page = self._page(columns, hashed=hashed, start=start, skip=skip)
            keys = [(row[width if hashed else 0] or "").removesuffix(TYPED_STRING) for row in page]
            if not hashed and not all(is_iri(key) and can_be_named(key) for key in set(keys)):
                raise _DisorderError("the first column is no key")
            yield [row[:width] for row in page]
            if len(page) < self._limit:
                return
            skip = keys.count(keys[-1]) + (skip if keys[-1] == start else 0)
            start = keys[-1]

    def _page(self, columns: tuple[str, ...], **place: object) -> list[Row]:
        while True:
            try:
                return self._fetch(
                    Query("page", columns, query=self._query, limit=self._limit, **place)
                )
            except RowCapError as error:
                if not 1 < error.cap <= self._limit:
                    raise _DisorderError("the server ignored a LIMIT") from error
                self._limit = error.cap - 1
            except PartialError as error:
                if self._limit <= SMALLEST or not error.values:
                    raise
                self._limit = max(self._limit // 4, SMALLEST)


class _RoundedError(Exception):
    """The answer holds numbers that the server has rounded."""


class _RelabelledError(Exception):
    """The answer holds blank nodes whose labels mean nothing in another answer."""


@dataclass
class Server:
    """An endpoint, and what has been learned of its ways.

    :param tag: starts every blank-node label, to keep it apart from those of other sources.
    """

    client: Client
    cache: Cache
    tag: str
    engine: str | None = None
    #: Whether a blank node keeps its label from one answer to the next.
    stable: bool | None = None
    #: Where it has cut an answer.
    cap: int | None = None


@dataclass(frozen=True)
class Reader:
    """Selects from one dataset of a server."""

    server: Server
    dataset: Dataset
    timeout: float | None = None

    def select(self, query: Query) -> list[Row]:
        """Every row, or an `IncompleteError`."""
        key = (self.dataset, str(query), query.columns)
        try:
            return self._spelled(self.server.cache.rows(key, lambda: self._lasting(query)))
        except PagingError as error:
            error.rows = self._spelled(error.rows)
            raise

    def _lasting(self, query: Query) -> list[Row]:
        try:
            return self._exact(query)
        except _RelabelledError:
            named = Query("without_blanks", query.columns, query=query)
        rows = self._exact(named)
        try:
            return self._with_blanks(query) + rows
        except IncompleteError as error:
            raise _keeping(rows, error) from None

    def _with_blanks(self, query: Query) -> list[Row]:
        both = Query("with_blanks", (*query.columns, "kgfed_s", "kgfed_p", "kgfed_o"), query=query)
        try:
            rows = self._confirmed(both, self._ask_to_end(both))
        except UnavailableError:
            raise
        except IncompleteError as error:
            raise IncompleteError(
                "the server labels blank nodes anew in each answer, "
                f"and not all of them could be read in one: {error}"
            ) from error
        names = lasting_names({cast(Triple, row[-3:]) for row in rows if row[-1]})
        return [tuple(t and names.get(t, t) for t in row[:-3]) for row in rows if not row[-1]]

    def _exact(self, query: Query) -> list[Row]:
        try:
            return self._whole(query)
        except _RoundedError:
            columns = (*query.columns, *(f"kgfed_{column}" for column in query.columns))
        try:
            return unrounded(self._whole(Query("with_digits", columns, query=query)))
        except PagingError as error:
            error.rows = unrounded(error.rows)
            raise

    def _whole(self, query: Query) -> list[Row]:
        received: Sequence[Row] = ()

        def fetch(asked: Query) -> Answer:
            answer = self._ask_to_end(asked) if asked is query else self._ask(asked)
            self._check_terms(asked, answer.rows, rounded=query.template != "with_digits")
            return answer

        try:
            try:
                received = (answer := fetch(query)).rows
                return self._confirmed(query, answer)
            except RowCapError as error:
                received = received or self._usable(error.rows, query)
                self.server.cap, limit = error.cap, max(error.cap - 1, 1)
            except PartialError as error:
                limit = error.values // len(query.columns) // 2
                if limit < SMALLEST:
                    raise
            return self._paged(query, limit, fetch)
        except IncompleteError as error:
            raise _keeping(received, error) from None

    def _usable(self, rows: Sequence[Row], query: Query) -> list[Row]:
        """The rows of a cut answer that have no term which would have to be asked for again."""
        rounded = self.server.engine == "Virtuoso" and query.template != "with_digits"
        return [
            row
            for row in rows
            if (self.server.stable or not blanks_in([row]))
            and not (rounded and any(term and term.endswith(FLOATING) for term in row))
        ]

    def _paged(self, query: Query, limit: int, fetch: Callable[[Query], Answer]) -> list[Row]:
        total = self._count(query)

        def page(asked: Query) -> list[Row]:
            key = (self.dataset, str(asked), total)
            return self.server.cache.rows(key, lambda: fetch(asked).rows)

        if query.template == "first":  # its rows may differ from one answer to the next
            more = total == query.parameters["limit"]
            return Pager(
                page, cast(Query, query.parameters["query"]), total, limit, more=more
            ).rows()
        return Pager(page, query, total, limit).rows()

    def _confirmed(self, query: Query, answer: Answer) -> list[Row]:
        """Count the rows of an answer that may have been cut without a word.

        Such is a slow one from some servers, and one in which the end mark did not come last.
        """
        server, length = self.server, len(answer.rows)
        self._check_zero(query, answer)
        doubtful = self._may_have_timed_out(answer) and (not length or server.engine == "GraphDB")
        filled = query.template == "first" and length == query.parameters["limit"]
        if (doubtful or not answer.ended) and not filled:
            if (total := self._count(query)) > length:
                raise RowCapError(length + 1 if length > 1 else LARGEST)
            if total < length:
                raise IncompleteError(f"{length:,} rows came back, but their count is {total:,}")
        return answer.rows

    def _count(self, query: Query) -> int:
        count = query.count()
        self._check_zero(count, answer := self._ask_to_end(count))
        return numbers_of(answer.rows)[0]

    def _check_zero(self, query: Query, answer: Answer) -> None:
        """Believe a slow count of zero only if no first row can be found either."""
        slow_count = query.template == "count_rows" and self._may_have_timed_out(answer)
        if slow_count and numbers_of(answer.rows) == (0,):
            counted = cast(Query, query.parameters["query"])
            if self._ask(counted.first(1)).rows:
                raise IncompleteError("the server counted no rows where there are some")

    def _may_have_timed_out(self, answer: Answer) -> bool:
        """The other engines say so, or leave out the row that marks the end."""
        return answer.seconds >= QUICK and self.server.engine in (None, "GraphDB")

    def _check_terms(self, query: Query, rows: list[Row], *, rounded: bool) -> None:
        server = self.server
        rounded &= server.engine == "Virtuoso"
        if rounded and any(term and term.endswith(FLOATING) for row in rows for term in row):
            raise _RoundedError
        if not server.stable and (labels := blanks_in(rows)):
            if server.stable is None:
                server.stable = self._keeps_labels(query, labels, len(rows))
            if not server.stable:
                raise _RelabelledError

    def _keeps_labels(self, query: Query, labels: set[Term], length: int) -> bool:
        if self.server.engine == "QLever" or all(label.startswith("_:nodeID") for label in labels):
            return True
        # A server that keeps no order may give other rows, so one miss shows little.
        again = (blanks_in(self._ask(query.first(length)).rows) for _ in range(5))
        return not look_counted(labels) and not all(map(labels.isdisjoint, again))

    def _ask(self, query: Query) -> Answer:
        return self.server.client.ask(query, self.dataset, self.timeout)

    def _ask_to_end(self, query: Query) -> Answer:
        """Virtuoso takes a UNION in order, and would go on to sort an answer that it gave up."""
        return self._ask(query.ended(sort=self.server.engine != "Virtuoso"))

    def _spelled(self, rows: Sequence[Row]) -> list[Row]:
        """Distinct rows in kgfed's spelling, in which equal terms share their memory."""
        terms = {term: term and self._spell(term) for row in rows for term in row}
        return list(dict.fromkeys(tuple(map(terms.__getitem__, row)) for row in rows))

    def _spell(self, term: Term) -> Term:
        if is_blank(term):
            return f"_:{self.server.tag}{term[2:]}"
        return respelled(term, self.server.engine) if is_literal(term) else term
