"""Finding the file that an imported IRI stands for."""

import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kgfed.disk import local_path
from kgfed.errors import InputError
from kgfed.limits import stop_reason
from kgfed.rdf.terms import Term
from kgfed.sources.files.archives import documents, is_hidden, peek
from kgfed.sources.files.formats import CATALOG, worth_a_look
from kgfed.sources.files.opening import open_imported
from kgfed.sources.files.options import Options
from kgfed.sources.files.text import preview
from kgfed.sources.imports.catalog import Catalogs
from kgfed.sources.imports.download import download, place_of
from kgfed.sources.imports.names import declared, imported, plain

#: A neighbour of more bytes than this is parsed only if its first few name the ontology.
_SMALL, _HEAD = 4 << 20, 1 << 14


class Header(NamedTuple):
    """What a file says of ontologies."""

    names: set[str]
    imports: list[Term]


class Downloads(NamedTuple):
    """Where downloads are kept, and whether new ones may be made."""

    cache: Path
    fetch: bool
    timeout: float


class _Neighbours:
    """The files of a folder that may hold an ontology, looked into only as far as is needed."""

    def __init__(self, files: list[Path]) -> None:
        self.by_stem: dict[str, list[Path]] = {}
        for file in files:
            self.by_stem.setdefault(_stem(file.name), []).append(file)
        self.unseen = files[::-1]
        self.by_name: dict[str, Path] = {}
        self.heads: dict[Path, str] = {}


class Finder:
    """Looks in catalogues, then among neighbouring files, then in the cache and on the web."""

    def __init__(self, options: Options, downloads: Downloads | None, read: set[Path]) -> None:
        self.catalogs = Catalogs()
        #: For an IRI that was not found, what went wrong on the way.
        self.reasons: dict[Term, str] = {}
        #: The age in seconds of each download of an earlier run that was used.
        self.ages: list[float] = []
        self._options, self._downloads, self._read = options, downloads, read
        self._headers: dict[Path, Header | InputError] = {}
        self._neighbours: dict[Path, _Neighbours] = {}
        self._catalogs: dict[Path, list[Path]] = {}

    def find(self, iri: Term, folders: Sequence[Path]) -> Path | None:
        """A readable file for an IRI that is imported from files in some folders."""
        catalogs = dict.fromkeys(c for folder in folders for c in self._catalogs_of(folder))
        urls = [url for catalog in catalogs for url in self.catalogs.locations(iri, catalog)]
        for path in filter(None, map(local_path, [*urls, iri])):
            if self._is_readable(iri, path, folders[0]):
                return path.resolve()
        for folder in folders:
            if neighbour := self._beside(iri, folder):
                return neighbour
        for url in dict.fromkeys([*urls, iri]):
            if url.lower().startswith(("http://", "https://")) and (kept := self._get(iri, url)):
                return kept
        return None

    def header(self, path: Path) -> Header:
        """:raises InputError: if the file cannot be read."""
        if path not in self._headers:
            try:
                with open_imported(
                    [path], str(path), replace(self._options, strict=False)
                ) as source:
                    importers = imported(source)
                    self._headers[path] = Header(declared(source, importers), list(importers))
            except InputError as error:
                self._headers[path] = error
        if isinstance(header := self._headers[path], InputError):
            raise header
        return header

    def _is_readable(self, iri: Term, path: Path, home: Path) -> bool:
        try:
            if not path.is_file():
                raise InputError(f"{path}: no such file")
            if path.resolve() not in self._read:
                if self._options.excludes(
                    path, next(filter(home.is_relative_to, path.parents), "")
                ):
                    raise InputError(f"{path} is excluded")
                self.header(path.resolve())
        except (InputError, OSError, ValueError) as error:
            self.reasons.setdefault(iri, str(error))
            return False
        return True

    def _catalogs_of(self, folder: Path) -> list[Path]:
        """The catalogues of a folder and of those above it, up to the root of its repository."""
        if folder not in self._catalogs:
            found = self._catalogs[folder] = []
            with suppress(OSError):
                for above in (folder, *folder.parents):
                    found += filter(Path.is_file, [above / CATALOG])
                    if (above / ".git").exists():
                        break
        return self._catalogs[folder]

    def _beside(self, iri: Term, folder: Path) -> Path | None:
        if folder not in self._neighbours:
            self._neighbours[folder] = _Neighbours(self._files_of(folder))
        files, name = self._neighbours[folder], plain(iri)
        last = name.rpartition("/")[2]
        namesakes = sorted(files.by_stem.get(_stem(last), ()), key=lambda file: file.name != last)
        for file in namesakes:
            if name in self._names(file, files, iri):
                return file.resolve()
        while name not in files.by_name and files.unseen and not stop_reason():
            for own in self._names(file := files.unseen.pop(), files, iri):
                files.by_name.setdefault(own, file)
        if name in files.by_name:
            return files.by_name[name].resolve()
        large = (file for file in list(files.heads) if name in self._names(file, files, iri))
        return next(map(Path.resolve, large), None)

    def _files_of(self, folder: Path) -> list[Path]:
        with suppress(OSError):
            return [
                file
                for file in sorted(folder.iterdir())
                if worth_a_look(file.name) and not is_hidden(file.name) and file.is_file()
                if file.resolve() not in self._read and not self._options.excludes(file, folder)
            ]
        return []

    def _names(self, file: Path, files: _Neighbours, iri: Term) -> set[str]:
        """The ontologies that a neighbour declares. A large one is parsed only for a reason."""
        with suppress(InputError):
            if file not in files.heads and file.resolve() not in self._headers:
                start = _start_of(file)
                if len(start) >= _SMALL:
                    files.heads[file] = preview(start[:_HEAD])
                elif not re.search(r"Ontology|ontology:", preview(start)):
                    return set()
            if file not in files.heads or _announces(files.heads[file], iri):
                return self.header(file.resolve()).names
        return set()

    def _get(self, iri: Term, url: str) -> Path | None:
        if self._downloads is None:
            return None
        cache, fetch, timeout = self._downloads
        path = place_of(url, cache).resolve()
        self._options.bases[path.as_uri()] = url
        try:
            if path.is_file():
                self.ages.append(time.time() - path.stat().st_mtime)
            elif fetch:
                download(url, path, timeout)
            else:
                return None
            self.header(path)
        except (InputError, OSError) as error:
            with suppress(OSError):
                path.unlink()  # an error page must not stand for the ontology next time
            self.reasons[iri] = str(error).replace(str(path), url)
            return None
        return path


def _stem(name: str) -> str:
    return name.partition(".")[0].lower()


def _start_of(file: Path) -> bytes:
    """The first bytes of a file, unpacked. An archive holds no neighbour."""
    for document in documents(file, True, lambda _: False):
        return peek(document.chunks, _SMALL, b"")[0]
    return b""


def _announces(head: str, iri: Term) -> bool:
    """Whether the start of a file names an ontology other than as an import."""
    name = plain(iri).partition("://")[2] or iri
    rest = re.sub(r"(?i)imports?\b[^\n>]*", "", head)
    return name in rest or f"ontology: {_stem(name.rpartition('/')[2])}" in rest
