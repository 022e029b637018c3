"""Millions of terms as one run of bytes, with a hash table that is probed for many at once.

pyarrow can number the texts of one array, but cannot keep those numbers for the next.
"""

import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from operator import mul
from typing import Any

import numpy as np

from kgfed.rdf.terms import Term
from kgfed.sources.memory import arrow
from kgfed.sources.memory.arrow import Texts
from kgfed.sources.memory.lexicon import Ids, Lexicon, Mask
from kgfed.sources.memory.space import Array, Space, blocks, release_memory

#: Up to so many terms are quicker to handle one by one; and so many are copied at a time.
_FEW, _STEP = 24, 1 << 15

# A `--store` folder holds hashes, so other constants need another version of its format.
_ODD, _ALL = 0x9E3779B97F4A7C15, (1 << 64) - 1
_FACTORS = [pow(_ODD, place + 2, 1 << 64) for place in range(256)]
_FACTOR_ARRAY = np.array(_FACTORS, np.uint64)
_LOW_BYTES = np.array([(1 << 8 * size) - 1 for size in range(8)], np.uint64)


def hashes_of(texts: Texts) -> Array:
    """32 bits for each text: a weighted sum of its words of eight bytes."""
    if not len(texts):
        return np.empty(0, np.uint32)
    data, offsets = arrow.parts(texts)
    data = np.concatenate([data[offsets[0] : offsets[-1]], np.zeros(8, np.uint8)])
    lengths = np.diff(offsets)
    sizes = (lengths >> 3) + 1
    ends = sizes.cumsum()
    places = np.arange(ends[-1])
    places -= np.repeat(ends - sizes, sizes)
    at = np.repeat(offsets[:-1] - offsets[0], sizes)
    at += places << 3
    words: Array = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))[at]
    words[ends - 1] &= _LOW_BYTES[lengths & 7]
    words ^= words >> np.uint64(32)
    places &= 255
    words *= _FACTOR_ARRAY.take(places)
    sums: Array = np.add.reduceat(words, ends - sizes)
    sums ^= sums >> np.uint64(32)
    sums *= np.uint64(_ODD)
    return (sums >> np.uint64(32)).astype(np.uint32)


def _hash_of(text: bytes) -> int:
    """What `hashes_of` gives for one text."""
    size = len(text) // 8 + 1
    words = [word ^ word >> 32 for word in struct.unpack_from(f"<{size}Q", text + bytes(8))]
    factors = _FACTORS if size <= 256 else _FACTORS * (size // 256 + 1)
    total: int = sum(map(mul, words, factors)) & _ALL
    return ((total ^ total >> 32) * _ODD & _ALL) >> 32


class PackedLexicon(Lexicon):
    """Term `n` is `text[offsets[n] : offsets[n + 1]]`. A hash never decides alone.

    `slots` has `n + 1` in the first place from `hashes[n]` on that was free, and 0 where none is.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._columns = [space.column(dtype) for dtype in (np.uint8, np.int64, np.uint32)]
        self._columns[1].append(np.zeros(1, np.int64))
        self._slots: Array = np.zeros(1 << 10, np.int32)
        self._refresh()

    @classmethod
    def of(cls, arrays: Mapping[str, Array]) -> "PackedLexicon":
        """The lexicon that gave some `arrays`. No term can be added to it."""
        lexicon = cls(Space())
        lexicon._columns, lexicon._slots = [], arrays["slots"]
        lexicon._use(arrays["text"], arrays["offsets"], arrays["hashes"])
        return lexicon

    @property
    def arrays(self) -> dict[str, Array]:
        names = "text", "offsets", "hashes", "slots"
        return dict(zip(names, (self._text, self._offsets, self._hashes, self._slots), strict=True))

    def __len__(self) -> int:
        return len(self._hashes)

    def __iter__(self) -> Iterator[Term]:
        for start in range(0, len(self), _STEP):
            yield from self._texts.slice(start, _STEP).to_pylist()

    def __getitem__(self, number: Any) -> Any:
        if isinstance(number, slice):
            return self.decode(np.arange(*number.indices(len(self))))
        return str(self._bytes(range(len(self._hashes))[number]), "utf-8")

    def add(self, terms: Sequence[Term]) -> Ids:
        texts, places = arrow.distinct(arrow.texts_of(terms))
        numbers: Ids = self.add_distinct(texts, hashes_of(texts))[places]
        return numbers

    def add_distinct(self, texts: Texts, hashes: Array) -> Ids:
        """The same as `add`, for texts of which none comes twice."""
        numbers = self._find(texts, hashes)
        if len(new := np.flatnonzero(numbers < 0)):
            numbers[new] = np.arange(len(self), len(self) + len(new))
            self._append(arrow.take(texts, new), hashes[new])
        return numbers

    def trim(self) -> None:
        self._use(self._text[:0].copy(), self._offsets[:1].copy(), self._hashes[:0].copy())
        for column in self._columns:
            column.trim()
        self._refresh()
        release_memory()

    def number(self, term: Term) -> int:
        text, slots = term.encode(errors="surrogatepass"), self._slots.data
        place = _hash_of(text)
        while (number := slots[place % len(slots)] - 1) >= 0 and self._bytes(number) != text:
            place += 1
        return number

    def numbers(self, terms: Iterable[Term]) -> Ids:
        if len(listed := list(terms)) <= _FEW:
            return np.fromiter(map(self.number, listed), np.int32)
        steps = (arrow.texts_of(listed[at : at + _STEP]) for at in range(0, len(listed), _STEP))
        return np.concatenate([self._find(texts, hashes_of(texts)) for texts in steps])

    def decode(self, numbers: Array) -> list[Term]:
        if len(numbers) <= _FEW:
            return [self[number] for number in numbers.tolist()]
        different, places = np.unique(numbers, return_inverse=True)  # so that repeats share a str
        terms = arrow.take(self._texts, different).to_pylist()
        return list(map(terms.__getitem__, places.tolist()))

    def only(self, numbers: Array) -> Lexicon:
        kept = PackedLexicon(self._space)
        for some, texts in self._steps(numbers):
            kept._append(texts, self._hashes[some])
        return kept

    def starting(self, prefix: str) -> Mask:
        return arrow.starting(self._texts, prefix)

    def matching(self, numbers: Array, expression: str) -> Mask:
        masks = [arrow.matching(texts, expression) for _, texts in self._steps(numbers)]
        return np.concatenate([np.empty(0, bool), *masks])

    def suffixes(self, literals: Array) -> tuple[list[str], Ids]:
        found: dict[str, int] = defaultdict(count().__next__)
        places = [np.empty(0, np.int32)]
        for _, texts in self._steps(literals):
            data, offsets = arrow.parts(texts)
            quotes = np.flatnonzero(data[: offsets[-1]] == ord('"'))
            if len(quotes) == 2 * len(texts):
                last = quotes[1::2]
            else:
                last = quotes[quotes.searchsorted(offsets[1:]) - 1]
            endings, which = arrow.cut_distinct(data, last + 1, offsets[1:])
            places.append(np.array([found[e] for e in endings.to_pylist()], np.int32)[which])
        return list(found), np.concatenate(places)

    def _steps(self, numbers: Array) -> Iterator[tuple[Array, Texts]]:
        for start in range(0, len(numbers), _STEP):
            yield (some := numbers[start : start + _STEP]), arrow.take(self._texts, some)

    def _bytes(self, number: int) -> memoryview:
        return self._text_view[self._offset_view[number] : self._offset_view[number + 1]]

    def _find(self, texts: Texts, hashes: Array) -> Ids:
        numbers = np.full(len(texts), -1, np.int32)
        sought, places = np.arange(len(texts)), hashes.astype(np.int64)
        while len(sought) and len(self):
            self._probe(sought, hashes, places, numbers)
            sought = sought[numbers[sought] >= 0]
            # numpy waits for many cache misses at once, and pyarrow for one after the other.
            if len(self._text):
                starts = self._offsets.take(numbers[sought])
                self._text.take(np.concatenate([starts, starts + 40]), mode="clip")
            same = arrow.equal(arrow.take(texts, sought), arrow.take(self._texts, numbers[sought]))
            sought = sought[~same]
            numbers[sought] = -1
            places[sought] += 1
        return numbers

    def _probe(self, sought: Array, hashes: Array, places: Array, numbers: Ids) -> None:
        """Go on from some places to the next term with the right hash, if there is one."""
        at, wanted, last = places[sought], hashes[sought], len(self._slots) - 1
        while len(sought):
            held = self._slots.take(at & last) - 1
            taken = held >= 0
            fits = self._hashes.take(held) == wanted
            hits, rest = np.flatnonzero(taken & fits), np.flatnonzero(taken & ~fits)
            numbers[sought[hits]], places[sought[hits]] = held[hits], at[hits]
            sought, at, wanted = sought[rest], at[rest] + 1, wanted[rest]

    def _append(self, texts: Texts, hashes: Array) -> None:
        first, (data, offsets) = len(self), arrow.parts(texts)
        if first + len(texts) >= 1 << 31:
            raise MemoryError("more terms than 32 bits can number")
        added = data[offsets[0] : offsets[-1]], offsets[1:] - offsets[0] + len(self._text), hashes
        self._use(data, offsets, hashes)  # lets go of arrays that may be replaced
        for column, values in zip(self._columns, added, strict=True):
            column.append(values)
        self._refresh()
        if 3 * len(self) > 2 * len(self._slots):
            first, size = 0, 1 << (3 * len(self) // 2).bit_length()
            del self._slots
            self._slots = np.zeros(size, np.int32)
        for block in blocks(first, len(self)):
            self._insert(block)

    def _insert(self, block: slice) -> None:
        slots, at = self._slots, self._hashes[block].astype(np.int64)
        entries = np.arange(block.start + 1, block.stop + 1, dtype=np.int32)
        while len(at):
            at &= len(slots) - 1
            held = slots.take(at)
            slots[at] = np.where(held, held, entries)  # of several that want a place, one gets it
            rest = np.flatnonzero(slots.take(at) != entries)
            at, entries = at[rest] + 1, entries[rest]

    def _refresh(self) -> None:
        self._use(*(column.array for column in self._columns))

    def _use(self, text: Array, offsets: Array, hashes: Array) -> None:
        self._text, self._offsets, self._hashes = text, offsets, hashes
        self._texts = arrow.texts_in(text, offsets)
        self._text_view, self._offset_view = text.data, offsets.data
