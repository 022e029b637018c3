"""Asking about many terms in batches, as large as the server can take."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from kgfed.errors import IncompleteError
from kgfed.rdf.strict import is_valid_iri
from kgfed.rdf.terms import Term, is_blank, is_iri, is_literal
from kgfed.sources.base import BATCH, Row
from kgfed.sources.errors import PagingError, RefusedError, UnavailableError
from kgfed.sources.query import Query
from kgfed.sources.run import report_gap

#: A batch is divided by this after a failure, and multiplied by it after a run of successes.
STEP = 4
#: After this many failures in a row, the remaining terms are given up.
PATIENCE = 12

#: Some terms, as the `among` macro takes them.
Batch = dict[str, Any]


def batches(terms: Collection[Term]) -> Iterator[Batch]:
    """Ways to pick out some terms in a query.

    Blank nodes cannot be named, so all are asked for, and the caller drops the unwanted ones.
    """
    for key, items in _groups(terms):
        for start in range(0, len(items), BATCH):
            yield {key: items[start : start + BATCH]}


def _groups(terms: Collection[Term]) -> Iterator[tuple[str, list[Term]]]:
    """Terms that can share a VALUES block. Virtuoso fails, or loses rows, on one of mixed types."""
    groups: dict[tuple[str, str], list[Term]] = defaultdict(list)
    for term in sorted(terms):
        if is_literal(term):
            suffix = term[term.rindex('"') :]
            groups["terms", "@" if suffix.startswith('"@') else suffix].append(term)
        elif not is_blank(term):
            groups["terms" if can_be_named(term) else "strings", ""].append(term)
    yield from ((key, items) for (key, _), items in sorted(groups.items()))
    if any(map(is_blank, terms)):
        yield "blank", ["_:"]


def can_be_named(term: Term) -> bool:
    """Whether every server takes a term in a query. Dirty data holds IRIs that are none."""
    return is_valid_iri(term) if is_iri(term) else not is_blank(term)


class Batcher:
    """Runs a query for each batch, and reports as a gap what no batch size can get."""

    def __init__(self, select: Callable[[Query], list[Row]], name: str, most: int = BATCH) -> None:
        self._select = select
        self._name = name
        self._size = self._most = most

    def rows(
        self,
        terms: Collection[Term] | None,
        query: Callable[..., Query],
        what: str,
        filters: Mapping[str, Collection[Term]] | None = None,
        select: Callable[[Query], list[Row]] | None = None,
    ) -> Iterator[Row]:
        """Rows of a query that is sound in part, so that what was read before a failure counts.

        :param terms: None for a single query.
        :param query: makes a query, given the template parameters `batch` and `filters`.
        :param what: names the rows in a message.
        :param filters: the wanted terms of other variables. They only save traffic, and are left
            out if they are many or the server balks at them, so the caller must apply them too.
        :param select: runs these queries, in place of the source's own method.
        """
        short = _short_lists(filters or {})
        failures = successes = in_a_row = 0
        for key, items in [("any", [""])] if terms is None else _groups(terms):
            start = 0
            while piece := items[start : start + self._size]:
                try:
                    yield from (select or self._select)(query(batch={key: piece}, filters=short))
                    successes, in_a_row = successes + 1, 0
                except IncompleteError as error:
                    yield from error.rows if isinstance(error, PagingError) else ()
                    failures, successes, in_a_row = failures + 1, 0, in_a_row + 1
                    if isinstance(error, UnavailableError) or in_a_row >= PATIENCE:
                        report_gap(f"{what} could not be read from {self._name}: {error}")
                        return
                    longest = max(map(len, short.values()), default=0)
                    if longest > len(piece) or (short and isinstance(error, RefusedError)):
                        short = {c: t for c, t in short.items() if len(t) < longest}
                        continue
                    if len(piece) > 1:
                        self._size = max(len(piece) // STEP, 1)
                        continue
                    about = f" about {piece[0]}" if key in ("terms", "strings") else ""
                    report_gap(f"{what}{about} could not be read from {self._name}: {error}")
                start += len(piece)
                if successes > failures:
                    self._size, successes = min(self._size * STEP, self._most), 0


def _short_lists(filters: Mapping[str, Collection[Term]]) -> dict[str, list[Term]]:
    return {
        variable: sorted(terms)
        for variable, terms in filters.items()
        if len(terms) <= BATCH and all(map(can_be_named, terms))
    }
