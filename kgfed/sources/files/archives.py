"""From a file to the documents in it, through any compression and archives.

Packing is told from a file's first bytes, never from its name.
"""

import bz2
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, AnyStr, NamedTuple
from urllib.parse import quote

from kgfed.errors import InputError

CHUNK = 1 << 20
#: Layers of packing; and how many times its size a file may unpack to, beyond a free allowance.
MAX_LAYERS = 5
MAX_RATIO, _FREE_BYTES = 1000, 100_000_000
STDIN = Path("-")

_COMPRESSED = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9])|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)


class TruncatedError(InputError):
    """Packed data ends too soon. What came before is sound."""


class Document(NamedTuple):
    """Unpacked bytes. `chosen` is false for what was merely found in a folder or an archive."""

    name: str
    base: str
    chunks: Iterator[bytes]
    chosen: bool


class ChunkReader(io.RawIOBase):
    """Chunks as a file. One read never takes from two chunks."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._current = io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if not (data := self._current.read(size)):
            self._current = io.BytesIO(next(self._chunks, b""))
            data = self._current.read(size)
        return data


def peek(chunks: Iterator[AnyStr], size: int, empty: AnyStr) -> tuple[AnyStr, Iterator[AnyStr]]:
    """The first `size` items or more, and all the chunks again."""
    head, cut = empty, None
    try:
        while len(head) < size and (chunk := next(chunks, None)) is not None:
            head += chunk
    except TruncatedError as error:
        cut = error

    def again() -> Iterator[AnyStr]:
        yield head
        if cut:
            raise cut
        yield from chunks

    return head, again()


def documents(path: Path, chosen: bool, wanted: Callable[[str], bool]) -> Iterator[Document]:
    """The documents in a file, each to be read before the next is asked for.

    :param wanted: whether to open an archive's member, given its full name.
    """
    name = "standard input" if path == STDIN else str(path)
    try:
        with nullcontext(sys.stdin.buffer) if path == STDIN else path.open("rb") as stream:
            unpacker = _Unpacker(name, wanted)
            base = path.resolve().as_uri()
            yield from unpacker.unpack(Document(name, base, unpacker.read(stream), chosen), 0)
    except OSError as error:
        raise _unreadable(name, error) from error


class _Unpacker:
    def __init__(self, name: str, wanted: Callable[[str], bool]) -> None:
        self._name = name
        self._wanted = wanted
        self._allowance = _FREE_BYTES

    def read(self, stream: IO[bytes]) -> Iterator[bytes]:
        try:
            while chunk := stream.read(CHUNK):
                self._allowance += MAX_RATIO * len(chunk)
                yield chunk
        except OSError as error:
            raise _unreadable(self._name, error) from error

    def unpack(self, document: Document, layers: int) -> Iterator[Document]:
        if layers > MAX_LAYERS:
            raise InputError(f"{document.name} is packed more than {MAX_LAYERS} times, the limit")
        head, chunks = peek(document.chunks, 512, b"")
        document = document._replace(chunks=chunks)
        if match := _COMPRESSED.match(head):
            inner: Iterable[Document] = [
                document._replace(chunks=_decompress(document, str(match.lastgroup)))
            ]
        elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            inner = self._zip(document)
        elif head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]:
            inner = self._tar(document)
        else:
            yield document
            return
        for part in inner:
            yield from self.unpack(part._replace(chunks=self._metered(part.chunks)), layers + 1)

    def _metered(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self._allowance -= len(chunk)
            if self._allowance < 0:
                raise InputError(
                    f"{self._name} unpacks to over {MAX_RATIO:,} times its size, the limit; "
                    "if that is right, unpack it first"
                )
            yield chunk

    def _zip(self, archive: Document) -> Iterator[Document]:
        import zipfile

        def read(opened: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
            try:
                with opened.open(entry) as stream:
                    yield from iter(partial(stream.read, CHUNK), b"")
            except errors as error:
                cause = "it is encrypted" if entry.flag_bits & 1 else error
                raise InputError(
                    f"cannot unpack {archive.name}/{entry.filename}: {cause}"
                ) from None

        errors = zipfile.BadZipFile, RuntimeError, EOFError, OSError, zlib.error, lzma.LZMAError
        with TemporaryFile() as copy:  # the list of members is at the end, and a pipe cannot seek
            copy.writelines(archive.chunks)
            try:
                opened = zipfile.ZipFile(copy)
            except (*errors, ValueError) as error:
                raise InputError(f"{archive.name} is a truncated or damaged zip archive") from error
            for entry in opened.infolist():
                if not entry.is_dir():
                    yield from self._member(archive, entry.filename, read(opened, entry))

    def _tar(self, archive: Document) -> Iterator[Document]:
        import tarfile

        truncated = TruncatedError("the tar archive is truncated or damaged")
        size = data_end = 0

        def measured() -> Iterator[bytes]:
            nonlocal size, data_end
            for chunk in archive.chunks:
                if data := chunk.rstrip(b"\0"):
                    data_end = size + len(data)
                size += len(chunk)
                yield chunk

        def read(stream: Any) -> Iterator[bytes]:
            try:
                yield from iter(partial(stream.read, 1 << 14), b"")
            except tarfile.TarError as error:
                raise truncated from error

        chunks = measured()
        try:
            with tarfile.open(fileobj=ChunkReader(chunks), mode="r|") as tar:
                for entry in tar:
                    if entry.isfile():
                        yield from self._member(archive, entry.name, read(tar.extractfile(entry)))
        except tarfile.TarError as error:
            raise truncated from error
        for _ in chunks:
            pass
        if not data_end <= tar.offset < size:  # tarfile takes any bad header for the end
            raise truncated

    def _member(self, archive: Document, path: str, chunks: Iterator[bytes]) -> Iterator[Document]:
        path = path.removeprefix("./")
        name = f"{archive.name}/{path}"
        if not any(map(is_hidden, path.split("/"))) and self._wanted(name):
            yield Document(name, f"{archive.base}/{quote(path, errors='replace')}", chunks, False)


def is_hidden(name: str) -> bool:
    """Whether a name in a folder or an archive is one that systems and tools keep to themselves."""
    return (name.startswith(".") and name != "..") or name == "__MACOSX"


def _decompress(document: Document, kind: str) -> Iterator[bytes]:
    """Decompress streams that follow each other. The standard readers can stop early in silence."""
    new, step, errors = _codec(kind)
    codec = new()
    for chunk in document.chunks:
        for start in range(0, len(chunk), step):
            data = chunk[start : start + step]
            while data := data.lstrip(b"\0") if codec.eof else data:
                codec = new() if codec.eof else codec
                try:
                    yield from _drain(codec, data)
                except errors as error:
                    reason = f"the {kind} data is damaged ({error})"
                    raise InputError(f"{document.name}: {reason}") from error
                data = codec.unused_data if codec.eof else b""
    if not codec.eof:
        raise TruncatedError(f"the {kind} data is truncated")


def _codec(kind: str) -> tuple[Callable[[], Any], int, type[Exception]]:
    """A maker of decompressors, how many bytes to give one at a time, and its error."""
    if kind == "gzip":
        return partial(zlib.decompressobj, wbits=31), 1 << 14, zlib.error
    if kind == "bzip2":
        return bz2.BZ2Decompressor, CHUNK, OSError
    if kind == "xz":
        return partial(lzma.LZMADecompressor, memlimit=1 << 30), CHUNK, lzma.LZMAError
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    return decompressor.decompressobj, 1 << 10, zstandard.ZstdError


def _drain(codec: Any, data: bytes) -> Iterator[bytes]:
    if not hasattr(codec, "needs_input"):
        yield codec.decompress(data)
        return
    yield codec.decompress(data, CHUNK)
    while not codec.eof and not codec.needs_input:
        yield codec.decompress(b"", CHUNK)


def _unreadable(name: str, error: OSError) -> InputError:
    return InputError(f"cannot read {name}: {error.strerror or error}")
