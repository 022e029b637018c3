"""Reading a long answer in pages. Only distinct rows that add up to its count are believed."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from kgfed.errors import IncompleteError
from kgfed.progress import progress
from kgfed.sources.answers import TYPED_STRING
from kgfed.sources.base import Row
from kgfed.sources.batching import can_be_named
from kgfed.sources.failures import (
    PagingError,
    PartialError,
    RefusedError,
    RowCapError,
    UnavailableError,
)
from kgfed.sources.query import Query
from kgfed.terms import is_iri

#: The most rows in a page: Virtuoso refuses to sort for more.
LARGEST = 9_000
#: Pages are not made smaller than this for a server that gives up on them.
SMALLEST = 50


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
