"""Whole and exact answers from a server that cuts, rounds or relabels them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from kgfed.errors import IncompleteError
from kgfed.sources.answers import Answer
from kgfed.sources.base import Row, numbers_of
from kgfed.sources.blanks import blanks_in, lasting_names, look_counted
from kgfed.sources.cache import Cache
from kgfed.sources.client import QUICK, Client, Dataset
from kgfed.sources.failures import PagingError, PartialError, RowCapError, UnavailableError
from kgfed.sources.paging import LARGEST, SMALLEST, Pager
from kgfed.sources.query import Query
from kgfed.sources.spelling import FLOATING, respelled, unrounded
from kgfed.terms import Term, Triple, is_blank, is_literal

ENGINES = ("Virtuoso", "Oxigraph", "QLever", "GraphDB")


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
    #: The most rows in one whole answer so far. A shorter answer was not cut by a row cap.
    longest: int = 0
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
            return self._with_blanks(query) + self._exact(named)

    def _with_blanks(self, query: Query) -> list[Row]:
        both = Query("with_blanks", (*query.columns, "kgfed_s", "kgfed_p", "kgfed_o"), query=query)
        try:
            rows = self._confirmed(both, self._ask(both))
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
        def fetch(asked: Query) -> Answer:
            answer = self._ask(asked)
            self._check_terms(asked, answer.rows, rounded=query.template != "with_digits")
            return answer

        try:
            return self._confirmed(query, fetch(query))
        except RowCapError as error:
            self.server.cap, limit = error.cap, max(error.cap - 1, 1)
        except PartialError as error:
            limit = error.values // len(query.columns) // 2
            if limit < SMALLEST:
                raise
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

        A row cap cuts only answers as long as the longest so far, and a timeout only slow ones.
        """
        server, length = self.server, len(answer.rows)
        self._check_zero(query, answer)
        doubtful = self._may_have_timed_out(answer) and (not length or server.engine == "GraphDB")
        filled = query.template == "first" and length == query.parameters["limit"]
        if (length >= max(server.longest, 2) or doubtful) and not filled:
            if (total := self._count(query)) > length:
                raise RowCapError(length if length > 1 else LARGEST)
            if total < length:
                raise IncompleteError(f"{length:,} rows came back, but their count is {total:,}")
            server.longest = max(server.longest, length)
        return answer.rows

    def _count(self, query: Query) -> int:
        count = query.count()
        self._check_zero(count, answer := self._ask(count))
        return numbers_of(answer.rows)[0]

    def _check_zero(self, query: Query, answer: Answer) -> None:
        """Believe a slow count of zero only if no first row can be found either."""
        slow_count = query.template == "count_rows" and self._may_have_timed_out(answer)
        if slow_count and numbers_of(answer.rows) == (0,):
            counted = cast(Query, query.parameters["query"])
            if self._ask(counted.first(1)).rows:
                raise IncompleteError("the server counted no rows where there are some")

    def _may_have_timed_out(self, answer: Answer) -> bool:
        """The other engines are known to say so."""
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
        again = query.first(length)
        return not look_counted(labels) and not labels.isdisjoint(blanks_in(self._ask(again).rows))

    def _ask(self, query: Query) -> Answer:
        return self.server.client.ask(query, self.dataset, self.timeout)

    def _spelled(self, rows: Sequence[Row]) -> list[Row]:
        """Distinct rows in kgfed's spelling, in which equal terms share their memory."""
        terms = {term: term and self._spell(term) for row in rows for term in row}
        return list(dict.fromkeys(tuple(map(terms.__getitem__, row)) for row in rows))

    def _spell(self, term: Term) -> Term:
        if is_blank(term):
            return f"_:{self.server.tag}{term[2:]}"
        return respelled(term, self.server.engine) if is_literal(term) else term
