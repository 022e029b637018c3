"""Arrays that grow at their end, and move to disk when memory is short."""

import mmap
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile, gettempdir
from typing import IO, Any
from weakref import WeakSet, finalize

import numpy as np
from numpy.typing import DTypeLike, NDArray

from kgfed.errors import InputError, SourceError

Array = NDArray[Any]

#: Rows that are worked on at a time, so that no temporary array is as long as the graph.
BLOCK = 1 << 18
#: The bytes from which a column in memory has pages of its own.
_OWN_PAGES = 1 << 21
_M_ARENA_MAX = -8
_CGROUP_LIMITS = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]


def blocks(start: int, stop: int) -> Iterator[slice]:
    """A range of rows, in blocks."""
    return (slice(at, min(at + BLOCK, stop)) for at in range(start, stop, BLOCK))


def allowance() -> int:
    """The bytes that a graph's columns may take: `KGFED_MEMORY` MB, or a fifth of what there is."""
    if given := os.environ.get("KGFED_MEMORY"):
        if not given.isdecimal():
            raise InputError(f"KGFED_MEMORY must be a number of megabytes, not {given!r}")
        return int(given) * 10**6
    limits = []
    with suppress(ImportError, ValueError, OSError):
        import resource

        limits += [resource.getrlimit(r)[0] for r in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min((limit for limit in limits if limit > 0), default=8 * 10**9) // 5


def _spare_address_space() -> None:
    """Under `ulimit -v`, keep glibc from setting 64 MB aside for each thread."""
    with suppress(ImportError, OSError, AttributeError):
        import resource

        if sys.platform == "linux" and resource.getrlimit(resource.RLIMIT_AS)[0] > 0:
            import ctypes

            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def release_memory() -> None:
    """Give the system what numpy and pyarrow have freed, which Python's objects could not use."""
    with suppress(ImportError, OSError, AttributeError):
        if sys.platform == "linux":
            import ctypes

            ctypes.CDLL(None).malloc_trim(0)


class Space:
    """Where columns live: in memory, until together they would take more than `limit` bytes.

    From then on all are files without a name, of which the system keeps in memory what is in use.
    """

    def __init__(self, limit: float = float("inf"), folder: Path | None = None) -> None:
        if limit < float("inf"):
            _spare_address_space()
        self.on_disk = False
        self._limit, self._folder = limit, folder
        self._columns: WeakSet[Column] = WeakSet()

    def column(self, dtype: DTypeLike, expected: int = 0) -> "Column":
        """A new, empty column."""
        self._columns.add(column := Column(self, np.dtype(dtype), expected))
        return column

    def make_room(self, more: int) -> None:
        """Move to disk, unless memory can take some more bytes."""
        if self.on_disk or more + sum(column.in_memory for column in self._columns) > self._limit:
            self.on_disk = True
            for column in self._columns:
                column.move_to_disk()

    def new_file(self) -> IO[bytes]:
        return TemporaryFile(prefix="kgfed-", dir=self._folder)

    def failure(self, error: OSError) -> SourceError:
        return SourceError(
            f"the graph is too large for memory, and {self._folder or gettempdir()} cannot take "
            f"it: {error.strerror or error}; name another folder with --store or TMPDIR"
        )


class Column:
    """Numbers of one type. An `array` that was taken stays valid when more are appended."""

    def __init__(self, space: Space, dtype: np.dtype[Any], expected: int) -> None:
        self._space, self._expected = space, expected
        self._room: Array = np.empty(0, dtype)
        self._size = 0
        self._pages: mmap.mmap | None = None
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return self._size

    @property
    def in_memory(self) -> int:
        return 0 if self._file else self._room.nbytes

    @property
    def array(self) -> Array:
        if self._file and len(self._room) < self._size:
            # Mapping anew is dear, so the mapping reaches past what is written so far.
            size = max(self._expected, self._size + self._size // 8) * self._room.itemsize
            self._room = self._room[:0].copy()
            self._file.truncate(size)
            self._room = mapped(self._file, self._room.dtype)
        return self._room[: self._size]

    def read(self, rows: slice) -> Array:
        """Some rows. Unlike `array`, this takes no address space for the others."""
        if self._file is None:
            return self.array[rows]
        values = np.empty(rows.stop - rows.start, self._room.dtype)
        self._file.seek(rows.start * values.itemsize)
        self._file.readinto(values.data)  # type: ignore[attr-defined]
        return values

    def append(self, values: Array) -> None:
        end = self._size + len(values)
        if self._file is None and end > len(self._room):
            size = max(self._expected, end + end // 3)
            self._space.make_room((size - len(self._room)) * self._room.itemsize)
            if self._file is None:
                self._grow(size)
        if self._file is None:
            self._room[self._size : end] = values
        else:
            self._write(self._size, np.ascontiguousarray(values, self._room.dtype))
        self._size = end

    def trim(self) -> None:
        """Give up the address space that was taken ahead."""
        if self._file:
            self._room = self._room[:0].copy()
            self._room = mapped(self._file, self._room.dtype, self._size)

    def move_to_disk(self) -> None:
        if self._file is None:
            held, self._room, self._pages = self.array, self._room[:0].copy(), None
            self._write(0, held)

    def _grow(self, size: int) -> None:
        """Linux can extend pages of our own without a copy, which would double the memory."""
        dtype, length = self._room.dtype, size * self._room.itemsize
        try:
            if self._pages is not None:
                self._room = np.empty(0, dtype)
                with suppress(BufferError):  # an array that was taken is still in use
                    self._pages.resize(length)
                self._room = np.frombuffer(self._pages, dtype)
            if len(self._room) < size:
                held = self.array
                if sys.platform == "linux" and length > _OWN_PAGES:
                    self._pages = mmap.mmap(-1, length, mmap.MAP_PRIVATE)
                    with suppress(OSError):
                        self._pages.madvise(mmap.MADV_HUGEPAGE)
                    self._room = np.frombuffer(self._pages, dtype)
                else:
                    self._room = np.empty(size, dtype)
                self._room[: self._size] = held
        except OSError as error:
            raise MemoryError(error.strerror) from error

    def _write(self, start: int, values: Array) -> None:
        try:
            if self._file is None:
                self._file = self._space.new_file()
                finalize(self, _close, self._file)
            self._file.seek(start * values.itemsize)
            self._file.write(values.data)
            self._file.flush()
        except OSError as error:
            raise self._space.failure(error) from error


def mapped(file: IO[bytes], dtype: DTypeLike, items: int | None = None) -> Array:
    """A file, or its first items, as an array that cannot be written."""
    size = os.fstat(file.fileno()).st_size if items is None else items * np.dtype(dtype).itemsize
    if not size:
        return np.empty(0, dtype)
    try:
        return np.frombuffer(mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ), dtype)
    except OSError as error:
        raise MemoryError(error.strerror) from error


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # a full disk, which has been reported
        file.close()
