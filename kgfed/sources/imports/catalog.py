"""OASIS XML catalogues, in which Protégé and ROBOT say where imported ontologies are kept."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urljoin
from xml.etree import ElementTree

from kgfed.disk import local_path
from kgfed.sources.imports.names import plain

_BASE = "{http://www.w3.org/XML/1998/namespace}base"


@dataclass
class _Catalog:
    uris: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    rewrites: list[tuple[str, str]] = field(default_factory=list)
    following: list[str] = field(default_factory=list)


class Catalogs:
    """Catalogue files, each read once."""

    def __init__(self) -> None:
        #: Why each file that could not be read was not.
        self.faults: list[str] = []
        self._read: dict[Path, _Catalog] = {}

    def locations(self, iri: str, path: Path) -> Iterator[str]:
        """The URLs that a catalogue and those after it give for an IRI, best first."""
        due, seen = [path], set()
        while due:
            if (path := due.pop().resolve()) in seen:
                continue
            seen.add(path)
            if path not in self._read:
                self._read[path] = self._parsed(path)
            catalog = self._read[path]
            entries = sorted(catalog.uris.get(plain(iri), ()), key=lambda entry: entry[0] != iri)
            yield from (location for _, location in entries)
            fitting = [entry for entry in catalog.rewrites if iri.startswith(entry[0])]
            for start, prefix in sorted(fitting, key=lambda entry: -len(entry[0])):
                yield prefix + iri.removeprefix(start)
            due += filter(None, map(local_path, reversed(catalog.following)))

    def _parsed(self, path: Path) -> _Catalog:
        catalog = _Catalog()
        try:
            due = [(ElementTree.fromstring(path.read_bytes().lstrip()), path.as_uri())]
            while due:
                element, base = due.pop()
                base, get = _joined(base, element.get(_BASE, "")), element.get
                kind = element.tag.rpartition("}")[2]
                if kind == "uri" and (name := get("name", "").strip()):
                    entry = name, _joined(base, get("uri", ""))
                    catalog.uris.setdefault(plain(name), []).append(entry)
                elif kind == "rewriteURI" and (start := get("uriStartString")):
                    catalog.rewrites.append((start, _joined(base, get("rewritePrefix") or ".")))
                elif kind == "nextCatalog":
                    catalog.following.append(_joined(base, get("catalog", "")))
                due += ((child, base) for child in reversed(element))
        except (OSError, ElementTree.ParseError, ValueError, LookupError) as error:
            cause = getattr(error, "strerror", None) or error
            self.faults.append(f"the catalogue {path} cannot be read: {cause}")
        return catalog


def _joined(base: str, reference: str) -> str:
    return urljoin(base, reference.strip().replace("\\", "/"))
