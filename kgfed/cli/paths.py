"""Refusing a command line on which a file would be lost, or standard input read twice."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from kgfed.errors import InputError

_GRAPHS = ("sources", "schema", "trust", "shapes")
_CATALOGS = ("catalog", "new", "old", "selection")
#: A baseline and a catalogue that is merged or mended may be written anew, so they are not here.
_READ = (*_GRAPHS, *_CATALOGS, "config", "results", "vocabulary", "weights")
_WRITTEN = ("output", "cuts", "entities", "manifest", "save_catalog", "update")
_RDF = {".jsonld", ".n3", ".nq", ".nt", ".owl", ".rdf", ".trig", ".ttl"}
_RDF |= {".hdt", ".obo", ".ofn", ".owx"}


def check_files(given: Mapping[str, object]) -> None:
    """Compare what a command reads and writes, by the names of its parameters."""
    piped = dict.fromkeys(name for name, path in _paths(given, _GRAPHS) if str(path) == "-")
    if len(piped) > 1:
        raise InputError("standard input can be read only once; save one of the two as a file")
    taken: set[str] = set()
    for name, output in _paths(given, _WRITTEN):
        if str(output) == "-":
            raise InputError("- is no file to write; for standard output, name /dev/stdout")
        if output.exists() and (not output.is_file() or output.parent == Path("/dev")):
            continue
        if os.path.realpath(output) in taken:
            raise InputError(f"{output} is named for two outputs; choose another name for one")
        taken.add(os.path.realpath(output))
        for role, source in _paths(given, _READ):
            if (name, role) != ("save_catalog", "catalog") and _holds(source, output):
                raise InputError(f"{output} is a source, and would be lost; choose another name")


def _paths(given: Mapping[str, object], names: tuple[str, ...]) -> Iterator[tuple[str, Path]]:
    for name in names:
        value = given.get(name)
        for item in value if isinstance(value, list | tuple) else [value]:
            if item and isinstance(item, str | Path):
                yield name, Path(item)


def _holds(source: Path, output: Path) -> bool:
    with suppress(OSError):  # one of them is missing, or the source is a URL
        if source.is_dir():
            inside = output.resolve(strict=True).is_relative_to(source.resolve())
            return inside and not _RDF.isdisjoint(output.suffixes)
        return source.samefile(output)
    return False
