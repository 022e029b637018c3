"""The files that Spark is to read."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import unquote

from kgfed.errors import InputError
from kgfed.sources.files.archives import is_hidden
from kgfed.sources.files.faults import CUT_OFF
from kgfed.sources.files.formats import named_format

_FILE = re.compile(r".*\.n[tq](\.gz|\.bz2)?", re.DOTALL)
_ADDRESS = re.compile(r"(?!https?:)[a-z][a-z0-9]+://.+", re.IGNORECASE)
_KINDS = ".nt and .nq files, plain or as .gz or .bz2"
#: Roughly how many bytes of text a compressed byte stands for.
_COMPRESSION = 15


class Paths:
    """Local files, and addresses such as `hdfs://…`, which are left to Spark."""

    def __init__(self, locations: Iterable[str | os.PathLike[str]]) -> None:
        names = [os.fspath(location) for location in locations]
        self.name = ", ".join(names)
        self._addresses = [name for name in names if _ADDRESS.fullmatch(name)]
        local = (name for name in names if name not in self._addresses)
        try:
            #: Each file, with the name by which the user knows it.
            self._files = dict(pair for name in local for pair in sorted(_files(name)))
            #: The files that are not whole. Spark itself fails on a compressed one.
            self.missing = [f"{file}: {CUT_OFF}" for file in self._files if _is_cut(file)]
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from error

    def patterns(self) -> list[str]:
        escaped = (re.sub(r"[][{}*?\\]", r"\\\g<0>", f"file://{file}") for file in self._files)
        return [*escaped, *self._addresses]

    def names(self, addresses: Iterable[str]) -> dict[str, str]:
        """The user's name for each file, by the `key_of` its address, in the order given."""
        named = {str(file): name for file, name in self._files.items()}
        return named | {key: key for key in sorted(map(key_of, addresses)) if key not in named}

    def size(self) -> int | None:
        """Roughly the bytes of text, unless they lie elsewhere."""
        sizes = (p.stat().st_size * (1 if _is_plain(p) else _COMPRESSION) for p in self._files)
        return None if self._addresses else sum(sizes)


def key_of(address: str) -> str:
    """One spelling for the address of a file, of which Spark has several."""
    return unquote(re.sub("^file:/*", "/", address))


def _files(name: str) -> Iterator[tuple[Path, str]]:
    """The files that a name stands for. One that Spark would pass over in silence is refused."""
    path = Path(name)
    found = [path]
    if name and path.is_dir():
        found = [
            file
            for file in path.rglob("*")
            if named_format(file.name) and not any(map(is_hidden, file.relative_to(path).parts))
        ]
        if not found:
            raise InputError(f"{name} holds no {_KINDS}")
    for file in found:
        shown = name if file is path else str(file)
        if not _FILE.fullmatch(file.name):
            raise InputError(f"{shown}: Spark reads only {_KINDS}; give an ontology as --schema")
        file = file.parent.resolve() / file.name if file.is_symlink() else file.resolve()
        if not file.is_file():
            raise InputError(f"{file}: no such file")
        if file.name.startswith(("_", ".")) or ":" in file.name:
            raise InputError(f"{file}: Spark skips a name that starts with _ or . or holds a colon")
        yield file, shown


def _is_plain(file: Path) -> bool:
    return file.suffix in (".nt", ".nq")


def _is_cut(file: Path) -> bool:
    if not _is_plain(file):
        return False
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - 65536, 0))
        last = stream.read().rpartition(b"\n")[2].strip()
    return bool(last) and not re.search(rb"^#|\.\s*(#[^>\"]*)?$", last)
