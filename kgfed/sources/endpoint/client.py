"""Asking an endpoint as a good guest: one query at a time, at a set rate, with bounded retries."""

import random
import time
from collections.abc import Sequence
from dataclasses import dataclass
from time import sleep
from typing import cast

from kgfed.errors import IncompleteError, InputError
from kgfed.limits import interruptible, seconds_left, stop_reason
from kgfed.progress import progress, query_log
from kgfed.sources.base import Row
from kgfed.sources.endpoint.access import Access, Address
from kgfed.sources.endpoint.answers import Answer, read_answer
from kgfed.sources.endpoint.transport import Form, Reply, Transport
from kgfed.sources.errors import (
    BrokenError,
    BudgetError,
    BusyError,
    PartialError,
    RowCapError,
    UnavailableError,
    UnreachableError,
)
from kgfed.sources.query import Query
from kgfed.version import __version__

#: Queries a second to an endpoint that is not on this machine.
RATE = 5.0
#: Seconds before the first retry; each later wait is twice as long, up to the second figure.
FIRST_WAIT, LONGEST_WAIT = 0.2, 30.0
#: A server that asks for a longer pause than this is left alone for the rest of the run.
LONGEST_PAUSE = 300.0
#: A failure that took less than QUICK seconds was no timeout. One that took SLOW is not repeated.
QUICK, SLOW = 1.0, 10.0

PROBE = Query("probe", "p")


@dataclass
class Budget:
    """The queries that the endpoints of a run may take between them."""

    limit: int | None
    spent: int = 0

    def spend(self) -> None:
        if reason := stop_reason():
            raise BudgetError(reason)
        if self.limit is not None and self.spent >= self.limit:
            raise BudgetError(f"the limit of --max-queries {self.limit} was reached")
        self.spent += 1


@dataclass(frozen=True)
class Dataset:
    """What tells a server which graphs to read: request parameters, and text before the query."""

    parameters: Form = ()
    prologue: str = ""

    @classmethod
    def of(cls, graphs: Sequence[str], role: str = "default") -> "Dataset":
        return cls(tuple((f"{role}-graph-uri", graph) for graph in graphs))

    def plus(self, parameters: Form) -> "Dataset":
        return Dataset((*self.parameters, *parameters), self.prologue)


class Client:
    """Sends queries to one endpoint, and stops for good once it is found dead."""

    def __init__(self, address: Address, access: Access, timeout: float, budget: Budget) -> None:
        service = address.service
        if service and service.needs_contact and not (access.contact or address.agent):
            raise InputError(
                f"{address.url} asks its users to say who they are; "
                "give an e-mail address or URL with --contact or KGFED_CONTACT"
            )
        agent = f"kgfed/{__version__}" + (f" ({access.contact})" if access.contact else "")
        usual = service.rate if service else float("inf") if address.on_this_machine else RATE
        self.address, self.name = address, address.name
        self.timeout = address.timeout or timeout
        if service:
            self.timeout = min(self.timeout, service.seconds + 10)
        self.transport = Transport(address, address.agent or agent)
        self.queries = 0
        #: How long the latest attempt took.
        self._seconds = 0.0
        self._retries = access.retries
        self._interval = 1 / (access.rate or usual)
        self._budget = budget
        self._not_before = 0.0
        #: Whether it has answered a query.
        self.reached = False
        self._failures = 0
        #: The row cap that the server named last. It is believed when it is named again.
        self._cap: int | None = None
        self._dead: str | None = None

    def ask(self, query: Query, dataset: Dataset, timeout: float | None = None) -> Answer:
        """An answer that shows no sign of being partial."""
        try:
            return self._insist(query, dataset, timeout or self.timeout)
        except (RowCapError, BudgetError):
            raise
        except IncompleteError as error:
            self._failures += 1
            if self.reached and (isinstance(error, UnavailableError) or self._failures % 4 == 0):
                self._check_alive()
            raise

    def _check_alive(self) -> None:
        """Tell a hard query from a dead server, which would make every later query wait."""
        try:
            self._insist(PROBE, Dataset(), self.timeout)
        except BudgetError:
            pass
        except IncompleteError as error:
            self._dead = self._dead or f"it stopped answering ({error})"

    def _insist(self, query: Query, dataset: Dataset, timeout: float) -> Answer:
        spent, attempt = 0.0, 0
        while True:
            try:
                return self._attempt(query, dataset, timeout)
            except IncompleteError as error:
                spent += self._seconds
                self._hold_back(error, attempt)
                if self._dead or attempt >= min(self._retries, self._chances(error, spent)):
                    raise
                progress.info("%s: %s; trying again", self.name, error)
                attempt += 1

    def _attempt(self, query: Query, dataset: Dataset, timeout: float) -> Answer:
        if self._dead:
            raise UnavailableError(self._dead)
        self._budget.spend()
        try:
            with interruptible():
                if (wait := self._not_before - time.monotonic()) > 0:
                    sleep(min(wait, seconds_left()))
                if left := seconds_left():
                    return self._send(query, dataset, min(timeout, left))
        except BrokenError:
            if stop_reason() is None:
                raise
        raise BudgetError(stop_reason())

    def _send(self, query: Query, dataset: Dataset, timeout: float) -> Answer:
        text = dataset.prologue + str(query)
        query_log.debug("%s\n%s", self.name, text)
        self.queries += 1
        start = time.monotonic()
        self._not_before = start + self._interval
        try:
            reply = self.transport.post([("query", text), *dataset.parameters], timeout)
        finally:
            self._seconds = time.monotonic() - start
        answer = self._read(reply, query, text)
        self.reached, self._failures = True, 0
        if self._cap is not None and len(answer.rows) > self._cap:
            self._cap = None
        return answer._replace(seconds=self._seconds)

    def _read(self, reply: Reply, query: Query, text: str) -> Answer:
        """The answer, less the row that marks its end, if it was asked for one."""

        def redact(words: str) -> str:
            return self.transport.redact(words.replace(text, ""))

        if query.template != "ended":
            return read_answer(reply, query.columns, redact)
        try:
            answer = read_answer(reply, query.columns, redact)
        except RowCapError as error:
            raise RowCapError(error.cap, _unmarked(error.rows)) from None
        rows = _unmarked(answer.rows)
        if len(rows) < len(answer.rows):
            return answer._replace(rows=rows, ended=answer.rows[-1][-1] is not None)
        if not rows and cast(Query, query.parameters["query"]).template == "count_rows":
            raise PartialError("a count came back without its number")
        if len(rows) < 2:
            raise PartialError("the answer stops short of its last row, without a word")
        raise RowCapError(len(rows), rows)

    def _hold_back(self, error: IncompleteError, attempt: int) -> None:
        """Delay the next query, be it this one again or another."""
        if not isinstance(error, BusyError | BrokenError):
            return
        asked = (error.wait or 0) if isinstance(error, BusyError) else 0
        if asked > LONGEST_PAUSE:
            self._dead = f"it asked for a pause of {asked:,.0f} s ({error})"
            raise UnavailableError(self._dead) from error
        backoff = min(FIRST_WAIT * 2 ** min(attempt, 20), LONGEST_WAIT) * random.uniform(0.7, 1)
        self._not_before = max(self._not_before, time.monotonic() + max(asked, backoff))

    def _chances(self, error: IncompleteError, spent: float) -> int:
        """How many retries a failure deserves, given the seconds that the attempts have taken."""
        if isinstance(error, RowCapError):  # a passing cut must not make every page small
            known, self._cap = self._cap, error.cap
            return 0 if error.cap == known or spent >= QUICK else self._retries
        if isinstance(error, BusyError):
            return self._retries if self.reached or not isinstance(error, UnreachableError) else 0
        if isinstance(error, BrokenError) or (isinstance(error, PartialError) and not error.final):
            return 0 if spent >= SLOW else 1 if self._seconds >= QUICK else self._retries
        return 0


def _unmarked(rows: Sequence[Row]) -> list[Row]:
    return [row[:-1] for row in rows if row[-1] is None]
