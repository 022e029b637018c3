"""Work that other cores do ahead, and whose results are used in order.

That pays where the work lets go of Python's lock, as numpy, scipy, pyarrow and zlib do.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from itertools import chain, islice
from typing import Any, TypeVar

T = TypeVar("T")

#: More threads than this would wait for the one that uses their results.
_MOST_THREADS = 4


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_order(works: Iterable[Callable[[], T]]) -> Iterator[T]:
    """The result of each work. A single one gets no thread."""
    first = list(islice(works := iter(works), 2))
    if len(first) < 2:
        yield from (work() for work in first)
        return
    done: deque[T] = deque()
    with closing(Pipeline()) as pipeline:
        for work in chain(first, works):
            pipeline.submit(work, done.append)
            while done:
                yield done.popleft()
        pipeline.finish()
    yield from done


class Pipeline:
    """Runs work in threads, a few steps ahead."""

    def __init__(self) -> None:
        self._threads = min(_cores(), _MOST_THREADS)
        self._pool = ThreadPoolExecutor(self._threads, "kgfed")
        self._waiting: deque[tuple[Future[Any], Callable[[Any], None]]] = deque()

    def submit(self, work: Callable[[], T], use: Callable[[T], None]) -> None:
        """Start some work. This thread calls `use` with its result, after all earlier ones."""
        try:
            self._waiting.append((self._pool.submit(work), use))
        except RuntimeError as error:  # no thread can be started
            raise MemoryError(str(error)) from error
        self.finish(self._threads)

    def finish(self, but: int = 0) -> None:
        """Use all results, or all but the latest few. An error drops those that follow."""
        try:
            while len(self._waiting) > but:
                future, use = self._waiting.popleft()
                use(future.result())
        except BaseException:
            self._waiting.clear()
            raise

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
