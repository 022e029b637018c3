"""Work that other cores do ahead, and whose results are used in order."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from kgfed.sources.memory.space import cores

T = TypeVar("T")

#: More threads than this would wait for the one that numbers terms.
_MOST_THREADS = 4


class Pipeline:
    """Runs work in threads, which pays where it lets go of Python's lock, as numpy does."""

    def __init__(self) -> None:
        self._threads = min(cores(), _MOST_THREADS)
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
