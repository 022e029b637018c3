"""From bytes to text, whatever the encoding."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from kgfed.limits import stop_reason
from kgfed.sources.files.archives import CHUNK, TruncatedError
from kgfed.sources.files.faults import MAX_TERM, Fault, Faults

#: Some text, and the number of its first line.
Piece = tuple[int, str]

_MARKS = [
    (rb"\xff\xfe\0\0|(?:[^\0]\0\0\0){2}", "utf-32-le"),
    (rb"\0\0\xfe\xff|(?:\0\0\0[^\0]){2}", "utf-32-be"),
    (rb"\xff\xfe|(?:[^\0]\0){2}", "utf-16-le"),
    (rb"\xfe\xff|(?:\0[^\0]){2}", "utf-16-be"),
]
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.:-]+)")
_STRAY = re.compile("[\udc80-\udcff][^\n]*")
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def decode(head: bytes, chunks: Iterator[bytes], faults: Faults) -> Iterator[Piece]:
    """Text in pieces of about `CHUNK`, which end with a line where the line is not huge."""
    encoding = _encoding(head, faults)
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape")
    line, rest = 1, ""
    try:
        for chunk in chain(_evened(chunks), [b""]):
            if chunk and line > 1 and (reason := stop_reason()):
                raise TruncatedError(reason)
            text = rest + decoder.decode(chunk, final=not chunk)
            end = text.rfind("\n") + 1 or text.rfind("\r", 0, -1) + 1
            if not chunk or len(text) - end > MAX_TERM:
                end = len(text)
            text, rest = text[:end], text[end:]
            if text:
                yield line, text if text.isascii() else _mended(text, line, encoding, faults)
                line += _line_feeds(text) or text.count("\r")
    except TruncatedError as error:
        faults.lose(line, f"{error}; what follows is missing")
    except UnicodeError as error:
        raise faults.refusal(None, f"not valid {encoding.upper()}, from line {line} on") from error


def preview(head: bytes) -> str:
    """The start of a file as text that is good enough to tell its format."""
    encoding = next((name for mark, name in _MARKS if re.match(mark, head)), "utf-8")
    return head.decode(encoding, "replace").lstrip("\ufeff").replace("\r", "\n")


def whole_lines(pieces: Iterable[Piece], faults: Faults) -> Iterator[Piece]:
    """The same pieces, refusing a line so long that it was split."""
    for line, text in pieces:
        if len(text) > MAX_TERM and not text.endswith(("\n", "\r")):
            raise too_long(faults, line + text.count("\n"))
        yield line, text


def lines_in(text: str, start: int, end: int) -> int:
    """The line ends in a part of a text."""
    return text.count("\n", start, end) or text.count("\r", start, end)


def too_long(faults: Faults, line: int | None) -> Exception:
    return faults.refusal(line, f"a line or a term is over the limit of {MAX_TERM // 10**6} MB")


def _line_feeds(text: str) -> int:
    """Four times as fast as `str.count`."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == 10))


def _encoding(head: bytes, faults: Faults) -> str:
    for mark, encoding in _MARKS:
        if re.match(mark, head):
            return encoding
    if not (declared := _DECLARED.match(head)):
        return "utf-8"
    name = declared[1].decode()
    try:
        # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
        fits = b"<?xml".decode(name, "replace") == "<?xml" and codecs.lookup(name).name != "ascii"
    except (LookupError, UnicodeError) as error:
        raise faults.refusal(1, f"the declared encoding {name} is unknown") from error
    return codecs.lookup(name).name if fits else "utf-8"


def _evened(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same bytes, in chunks that are never empty, and neither tiny nor huge."""
    held = bytearray()
    try:
        for chunk in chunks:
            if len(chunk) == CHUNK and not held:
                yield chunk
                continue
            held += chunk
            while len(held) >= CHUNK:
                yield bytes(held[:CHUNK])
                del held[:CHUNK]
    except TruncatedError:
        yield from [bytes(held)] if held else []
        raise
    yield from [bytes(held)] if held else []


def _mended(text: str, line: int, encoding: str, faults: Faults) -> str:
    """Text without byte-order marks, which joined files have within, or undecoded bytes."""
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n")
    try:
        text.encode()
    except UnicodeEncodeError:
        done = 0
        for stray in _STRAY.finditer(text):
            line += text.count("\n", done, stray.start())
            done = stray.start()
            reason = f"the byte 0x{ord(stray[0][0]) & 0xFF:02X} is not {encoding.upper()}"
            if encoding != "utf-8":
                raise faults.refusal(line, reason) from None
            faults.note(Fault.ENCODING, line, reason)
        return text.translate(_WINDOWS)
    return text
