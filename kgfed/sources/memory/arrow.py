"""Between numpy and pyarrow's arrays of text.

pyarrow's own conversions import pandas where it is installed, which takes half a second.
"""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from kgfed.sources.memory.space import Array

# Its own allocator reserves a gigabyte of address space, and keeps what numpy could use again.
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")

import pyarrow as pa
import pyarrow.compute as pc

#: A pyarrow array of large strings, with no nulls.
Texts = Any


def texts_in(data: Any, offsets: Array) -> Texts:
    """The texts between some 64-bit offsets into UTF-8. Nothing is copied."""
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def texts_of(strings: Sequence[str]) -> Texts:
    """Python's strings as texts. Half a surrogate pair gives bytes that no file's term has."""
    whole = "".join(strings)
    parts = strings if whole.isascii() else [s.encode(errors="surrogatepass") for s in strings]
    offsets = np.zeros(len(strings) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, parts), np.int64, len(parts)), out=offsets[1:])
    return texts_in(whole.encode(errors="surrogatepass"), offsets)


def parts(texts: Texts) -> tuple[Array, Array]:
    """The bytes of some texts, and the offsets into those."""
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    return np.frombuffer(data or b"", np.uint8), bounds


def take(texts: Texts, places: Array) -> Texts:
    places = np.ascontiguousarray(places, np.int64)
    indices = pa.Array.from_buffers(pa.int64(), len(places), [None, pa.py_buffer(places)])
    return pc.take(texts, indices)


def cut(data: Any, starts: Array, ends: Array) -> Texts:
    """The texts in some stretches of bytes, which are in order and do not overlap."""
    return take(texts_in(data, _bounds(starts, ends)), np.arange(0, 2 * len(starts), 2))


def cut_distinct(data: Any, starts: Array, ends: Array) -> tuple[Texts, Array]:
    """The same as `distinct(cut(...))`, without the copy: what lies between counts as null."""
    size = 2 * len(starts)
    valid = np.full(size // 8 + 1, 0b01010101, np.uint8)
    buffers = [pa.py_buffer(part) for part in (valid, _bounds(starts, ends), data)]
    texts, places = distinct(pa.Array.from_buffers(pa.large_string(), size, buffers))
    return texts, places[::2]


def distinct(texts: Texts) -> tuple[Texts, Array]:
    """The distinct texts in the order in which they first come, and which one each text is."""
    if not len(texts):
        return texts_of([]), np.empty(0, np.int32)
    encoded = pc.dictionary_encode(texts)
    return encoded.dictionary, np.frombuffer(encoded.indices.buffers()[1], np.int32, len(texts))


def equal(first: Texts, second: Texts) -> Array:
    return _mask(pc.equal(first, second))


def matching(texts: Texts, expression: str) -> Array:
    """Whether an RE2 expression matches each text in full."""
    return _mask(pc.match_substring_regex(texts, rf"\A(?:{expression})\z"))


def starting(texts: Texts, prefix: str) -> Array:
    return _mask(pc.starts_with(texts, prefix))


def ending(texts: Texts, suffix: str) -> Array:
    return _mask(pc.ends_with(texts, suffix))


def holding(texts: Texts, part: str) -> Array:
    return _mask(pc.match_substring_regex(texts, re.escape(part)))


def _mask(booleans: Any) -> Array:
    bits = np.frombuffer(booleans.buffers()[1] or b"", np.uint8)
    return np.unpackbits(bits, count=len(booleans), bitorder="little").view(bool)


def _bounds(starts: Array, ends: Array) -> Array:
    bounds = np.empty(2 * len(starts) + 1, np.int64)
    bounds[:-1:2], bounds[1::2] = starts, ends
    bounds[-1] = ends[-1] if len(ends) else 0
    return bounds
