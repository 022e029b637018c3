"""Asking an endpoint several small questions in one request."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import as_integer
from kgfed.sources.base import Row, Source
from kgfed.sources.query import Query

T = TypeVar("T")
Select = Callable[[Query], list[Row]]

#: The most queries in one.
_BUNDLE = 10


def is_endpoint(part: Source) -> bool:
    return part.remote and part.dataframe() is None


def bundled(part: Source, work: Callable[[Select], T]) -> T:
    """What some work gives, with its queries sent together where the server takes that.

    It is first run on empty answers, to learn its queries, so it must change nothing.
    """
    if not is_endpoint(part):
        return work(part.select)
    alike: dict[tuple[str, ...], list[Query]] = defaultdict(list)
    answers: dict[str, list[Row]] = {}

    def note(query: Query) -> list[Row]:
        alike[query.columns].append(query)
        return []

    work(note)
    for queries in alike.values():
        for start in range(0, len(queries) - 1, _BUNDLE):
            with suppress(IncompleteError):
                answers |= _together(part, queries[start : start + _BUNDLE])
    return work(lambda query: answers[str(query)] if str(query) in answers else part.select(query))


def _together(part: Source, queries: Sequence[Query]) -> dict[str, list[Row]]:
    found: dict[int | None, list[Row]] = {number: [] for number in range(len(queries))}
    union = Query("union", [*queries[0].columns, "kgfed_query"], queries=queries)
    for *row, number in part.select(union):
        if (rows := found.get(as_integer(number))) is None:
            raise IncompleteError("a row came back without the number of its query")
        rows.append(tuple(row))
    return {str(query): found[number] for number, query in enumerate(queries)}
