"""The imports of a graph's files, and theirs in turn, as one more schema source.

They are read anew in each run, as every schema is, so no `--store` holds an old copy.
"""

from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kgfed.errors import InputError
from kgfed.limits import stop_reason
from kgfed.rdf.terms import Term
from kgfed.sources.base import Source
from kgfed.sources.federation import federate
from kgfed.sources.files.opening import open_imported
from kgfed.sources.files.options import Options
from kgfed.sources.imports.finder import Downloads, Finder
from kgfed.sources.imports.names import declared, imported, plain
from kgfed.sources.run import Notes

_SHOWN = 10


def follow_imports(
    sources: Sequence[Source], options: Options, downloads: Downloads | None, *, follow: bool
) -> list[Source]:
    """A source of the imports that no source holds, if any is found.

    Each source of files is told which of its imports were read, and warns of the others.
    """
    tables: dict[Any, dict[Term, list[str]]] = {
        source: imported(source) for source in sources if hasattr(source, "set_imports")
    }
    if not any(tables.values()):
        return []
    with Notes():  # a source that does not answer only leaves its ontologies to be looked for
        held = {name for source in sources for name in declared(source, tables.get(source, {}))}
    first = next(table for table, importers in tables.items() if importers)
    read = {options.path_of(name) for table in tables for name in table.describe()[0].files}
    finder, added = Finder(options, downloads, read), list[Source]()
    due = [
        (iri, tuple(dict.fromkeys(options.path_of(name).parent for name in names)))
        for importers in tables.values()
        for iri, names in importers.items()
    ]
    if follow and (files := _closure(due, held, read, finder, options)):
        name = f"the imports of {first.describe()[0].name}"
        added.append(source := open_imported(list(map(_short, files)), name, options))
        tables[source] = imported(source)
    for fault in finder.catalogs.faults:
        if options.strict:
            raise InputError(f"{fault} (refused by --strict)")
        first.warn(fault)
    if downloads and finder.ages:
        first.warn(
            f"imports that came from the cache: {len(finder.ages):,}, up to "
            f"{max(finder.ages) / 86_400:.1f} days old; to renew them, empty {downloads.cache}"
        )
    for table, importers in tables.items():
        unread = sorted(iri for iri in importers if plain(iri) not in held)
        table.set_imports(sorted(importers.keys() - unread), unread)
        if unread and follow:
            table.warn(_warning(unread, finder, bool(downloads and downloads.fetch)))
    return added


def without_imports(graph: Source) -> Source:
    """The parts of a graph that the user named. Only the graph itself can `describe` them all."""
    imports = [part for part in graph.schema if any(info.imported for info in part.outline())]
    return federate([part for part in graph.parts if part not in imports]) if imports else graph


def _closure(
    start: list[tuple[Term, tuple[Path, ...]]],
    held: set[str],
    read: set[Path],
    finder: Finder,
    options: Options,
) -> list[Path]:
    """The files to read. Their names are added to `held`.

    An import is looked for from the folders of the files that the user named, as Protégé does,
    and then from that of the file which imports it.
    """
    files: dict[Path, None] = {}
    due = deque((iri, roots, roots) for iri, roots in start)
    tried = set()
    while due and not stop_reason():
        iri, roots, folders = due.popleft()
        if plain(iri) in held or (iri, folders) in tried:
            continue
        tried.add((iri, folders))
        if (path := finder.find(iri, folders)) is None:
            continue
        held.add(plain(iri))
        if path not in read and path not in files:
            files[path], header = None, finder.header(path)
            held |= header.names
            fetched = path.as_uri() in options.bases
            folders = roots if fetched else tuple(dict.fromkeys([*roots, path.parent]))
            due += (
                (iri, roots, folders)
                for iri in header.imports
                if not (fetched and iri.lower().startswith("file:"))
            )
    return list(files)


def _short(path: Path) -> Path:
    here = Path.cwd().resolve()
    return path.relative_to(here) if path.is_relative_to(here) else path


def _warning(unread: Sequence[Term], finder: Finder, fetched: bool) -> str:
    shown = [
        f"{iri} ({finder.reasons[iri]})" if iri in finder.reasons else iri
        for iri in sorted(unread, key=lambda iri: iri not in finder.reasons)[:_SHOWN]
    ]
    return (
        f"{len(unread):,} owl:imports not followed, and in no source: "
        f"{', '.join(shown + ['…'] * (len(unread) > _SHOWN))}; add what is needed with --schema "
        f"or to catalog-v001.xml{'' if fetched else ', or use --imports fetch'}"
    )
