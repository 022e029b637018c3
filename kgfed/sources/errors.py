"""The ways in which a query fails, told apart by what can be done about them."""

from collections.abc import Sequence

from kgfed.errors import IncompleteError
from kgfed.sources.base import Row


class UnavailableError(IncompleteError):
    """The server takes no queries, so a smaller one would fare no better."""


class BudgetError(UnavailableError):
    """The run is stopped: by its time limit, its limit of queries, or Ctrl-C."""


class BusyError(UnavailableError):
    """The server may take queries later: after `wait` seconds, if it says so."""

    def __init__(self, reason: str, wait: float | None = None) -> None:
        super().__init__(reason)
        self.wait = wait


class UnreachableError(BusyError):
    """No connection could be made."""


class RefusedError(IncompleteError):
    """The server will not take this query, however often it is sent."""


class BrokenError(IncompleteError):
    """The exchange went wrong, perhaps by chance."""


class PartialError(IncompleteError):
    """The server gave up on the query, after sending about `values` terms."""

    def __init__(self, reason: str, values: int = 0, *, final: bool = False) -> None:
        super().__init__(reason)
        self.values = values
        #: Whether the same query is sure to fail again.
        self.final = final


class RowCapError(IncompleteError):
    """The server cut the answer at `cap` rows. `rows` are those that came, if they are sound."""

    def __init__(self, cap: int, rows: Sequence[Row] = ()) -> None:
        super().__init__(f"the server cut the answer at {cap:,} rows")
        self.cap = cap
        self.rows = rows


class PagingError(IncompleteError):
    """Not every row could be had. `rows` are those that were."""

    def __init__(self, reason: str, rows: Sequence[Row]) -> None:
        super().__init__(reason)
        self.rows = rows
