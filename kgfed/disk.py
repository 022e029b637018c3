"""Small files: writing them atomically, decoding those that people write, finding bundled ones."""

import codecs
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from urllib.parse import urlsplit

from kgfed.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only if the block ends well."""
    target = Path(path)
    try:
        if _is_stream(target):
            with target.open("ab") as stream:
                yield stream
            return
        target = target.resolve()
        draft = target.with_name(f".kgfed-{os.urandom(6).hex()}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: str | os.PathLike[str], text: str | Iterable[str]) -> None:
    """Write UTF-8 text, whole or in pieces, atomically."""
    with replacing(path) as stream:
        stream.writelines(encoded(text))


def encoded(text: str | Iterable[str]) -> Iterator[bytes]:
    """Text, whole or in pieces, as UTF-8."""
    for piece in [text] if isinstance(text, str) else text:
        yield piece.encode("utf-8", "backslashreplace")


def _is_stream(path: Path) -> bool:
    """A pipe or a device cannot be replaced, nor may the file behind `/dev/stdout` be."""
    return path.exists() and (not path.is_file() or str(path.parent) in ("/dev", "/dev/fd"))


def decoded(raw: bytes, errors: str = "strict") -> str:
    """UTF-16 if a byte-order mark says so, and else UTF-8, with or without one."""
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return raw.decode("utf-16" if wide else "utf-8-sig", errors)


def local_path(url: str) -> Path | None:
    """The file that a `file:` URL of this machine names; None for any other URL."""
    if not re.match(r"(?i)file:(//(localhost)?)?/(?!/)", url):
        return None
    from urllib.request import url2pathname  # slow to import

    return Path(url2pathname(urlsplit(url).path))


def resource(*parts: str) -> Path:
    """The path of a bundled file: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    bundled = package / "_data"
    return (bundled if bundled.is_dir() else package.parent).joinpath(*parts)
