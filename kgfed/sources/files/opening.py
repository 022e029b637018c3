"""From the local things that a user names to sources: files, folders, stores and `-`."""

import os
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import NoReturn

from kgfed.disk import local_path
from kgfed.errors import InputError
from kgfed.limits import stop_reason
from kgfed.sources.base import Source
from kgfed.sources.files.archives import STDIN, is_hidden
from kgfed.sources.files.loader import NOT_READ, Loaded, load
from kgfed.sources.files.options import Options
from kgfed.sources.files.store_folder import StoreFolder, fingerprints, is_store_folder
from kgfed.sources.memory.store import DiskStore, StoreSource, is_store
from kgfed.sources.memory.table import TableSource
from kgfed.version import __version__


def open_local(
    locations: Iterable[str | os.PathLike[str]],
    *,
    blanks: str,
    graphs: Sequence[str] = (),
    options: Options,
    store: str | os.PathLike[str] | None = None,
    besides: Iterable[str | os.PathLike[str]] = (),
) -> list[Source]:
    """A source for each store, and one for all the files.

    :param blanks: starts every blank-node label, to keep it apart from those of other sources.
    :param graphs: chooses among named graphs.
    :param store: a folder in which to keep the files loaded for later runs.
    :param besides: what is read as a schema. Read here too, its blank nodes would count twice.
    """
    opened: list[Source] = []
    paths = []
    try:
        for path in dict.fromkeys(map(_path, locations)):
            if is_store_folder(path):
                opened.append(_open_kept(path, graphs, options))
            elif is_store(path):
                opened.append(StoreSource.open(path, graphs, f"{blanks}o{len(opened)}x"))
            else:
                paths.append(path)
        files = _files(paths, options)
        if paths and not files and options.exclude and _files(paths):
            raise InputError(f"--exclude leaves no file of {_name(paths)}")
        if store is None:  # a kept store answers for all the files of its paths
            files = _without(files, besides)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from error
    if paths:
        opened.append(_open_files(paths, files, blanks, graphs, options, store))
    elif store is not None and not (opened and is_store_folder(Path(store))):
        raise InputError("--store keeps files, and no source is a file")
    return opened


def open_imported(files: Sequence[Path], name: str, options: Options) -> Source:
    """One source for some imported files, each of which must be readable."""
    disk, chosen = DiskStore(), dict.fromkeys(files, True)
    loaded = load(chosen, name, disk, blanks="i", graphs=(), options=options)
    return _source(loaded._replace(info=replace(loaded.info, imported=True)), disk)


def open_shared(
    data: Sequence[str | os.PathLike[str]],
    schema: Sequence[str | os.PathLike[str]],
    graphs: Sequence[str],
    options: Options,
    store: str | os.PathLike[str] | None,
) -> tuple[list[Source], list[Source]] | None:
    """The sources of data and of schema, if some file is both; else None.

    Such a file is read twice: for the chosen graphs, and whole. It comes first both times, so that
    its blank nodes get the same labels and count once.
    """

    def plain(locations: Iterable[str | os.PathLike[str]]) -> list[Path]:
        return [p for p in map(_path, locations) if not (is_store_folder(p) or is_store(p))]

    try:
        paths, schema_paths = plain(data), plain(schema)
        files, others = _files(paths, options), _files(schema_paths, options)
    except OSError:  # opening them names the fault
        return None
    both = {*map(Path.resolve, files)} & {*map(Path.resolve, others)}
    if not (shared := {file: named for file, named in files.items() if file.resolve() in both}):
        return None
    files = shared | files
    blanks = "b" if store is None else _kept_blanks(files)
    sources = [_open_files(paths, files, blanks, graphs, options, store)]
    schemas = [_open_files([*shared], shared, blanks, (), options, None)]
    if others := {file: named for file, named in others.items() if file.resolve() not in both}:
        schemas.append(_open_files(schema_paths, others, "s", (), options, None))
    stores = [path for path in data if _path(path) not in paths]
    sources += open_local(stores, blanks="b", graphs=graphs, options=options)
    stores = [path for path in schema if _path(path) not in schema_paths]
    return sources, schemas + open_local(stores, blanks="s", options=options)


def adding_to(
    others: Iterable[str | os.PathLike[str]], locations: Iterable[str | os.PathLike[str]]
) -> list[str | os.PathLike[str]]:
    """The locations that hold something besides the files of some others."""

    def files(*named: str | os.PathLike[str]) -> set[Path]:
        with suppress(OSError):  # opening them names the fault
            return {file.resolve() for file in _files([*map(_path, named)])}
        return set()

    read = files(*others)
    return [location for location in locations if not (own := files(location)) or own - read]


def _path(location: str | os.PathLike[str]) -> Path:
    if location == "":
        raise InputError("a source's name is empty")
    if isinstance(location, str) and re.match(r"[A-Za-z][\w+.-]+://", location):
        if (path := local_path(location)) is None:
            raise InputError(f"{location}: only http(s) endpoints and local files can be read")
        return path
    if Path(location) == STDIN and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("- stands for standard input, but nothing is piped in")
    return Path(location)


def _files(paths: Sequence[Path], options: Options | None = None) -> dict[Path, bool]:
    """Each file once, with whether it was named itself."""
    excludes = (options or Options()).excludes
    found: dict[Path, tuple[Path, bool]] = {}
    for path in paths:
        if path != STDIN and not path.exists():
            raise InputError(f"{path}: no such file or folder")
        if path != STDIN and path.is_dir():
            for file in _walk(path):
                if not excludes(file, path):
                    found.setdefault(file.resolve(), (file, False))
        elif not excludes(path, path.parent):
            found[path.resolve()] = path, True
    return dict(found.values())


def _without(
    files: dict[Path, bool], locations: Iterable[str | os.PathLike[str]]
) -> dict[Path, bool]:
    """The files that are not at some locations; all of them, if that leaves none."""
    read = {file.resolve() for file in _files([*map(_path, locations)])}
    return {file: named for file, named in files.items() if file.resolve() not in read} or files


def _walk(top: Path) -> Iterator[Path]:
    def fail(error: OSError) -> NoReturn:
        raise error

    seen = set()
    for folder, folders, names in os.walk(top, onerror=fail, followlinks=True):
        here = Path(folder)
        if here.resolve() in seen or is_store_folder(here) or is_store(here):
            folders.clear()
            continue
        seen.add(here.resolve())
        folders[:] = sorted(name for name in folders if not is_hidden(name))
        files = (here / name for name in sorted(names) if not is_hidden(name))
        yield from (file for file in files if file.is_file() or not file.exists())


def _name(paths: Iterable[Path]) -> str:
    return ", ".join("standard input" if path == STDIN else str(path) for path in paths)


def _kept_blanks(files: Iterable[Path]) -> str:
    """Kept blank nodes may meet those of any other source, so their labels name their inputs."""
    return f"k{sha256(ascii(fingerprints(files)).encode()).hexdigest()[:6]}x"


def _open_files(
    paths: Sequence[Path],
    files: dict[Path, bool],
    blanks: str,
    graphs: Sequence[str],
    options: Options,
    store: str | os.PathLike[str] | None,
) -> Source:
    name = _name(paths)
    if store is None:
        disk = DiskStore()
        return _source(load(files, name, disk, blanks=blanks, graphs=graphs, options=options), disk)
    kept, marks = StoreFolder(Path(store)), fingerprints(files)
    request = {
        "kgfed": __version__,
        "name": name,
        "paths": [str(path.absolute()) for path in paths],
        "files": marks,
        "graphs": sorted(graphs),
    }
    request |= {"order": list(marks)} if graphs else {}  # which `open_shared` relies on
    request |= {"exclude": sorted(options.exclude)} if options.exclude else {}
    if options.contexts:
        request["contexts"] = {url: str(file.absolute()) for url, file in options.contexts.items()}
    before = kept.request
    consulted = before.pop("consulted", {})
    same = before == request and fingerprints(map(Path, consulted)) == consulted
    found = kept.read() if same and all(marks.values()) else None
    gaps = found[0].info.missing if found else ()
    if any(gap.startswith(NOT_READ) for gap in gaps):  # an extra may have been installed since
        found = None
    if found is None or (options.strict and (found[0].info.warnings or gaps)):
        blanks = _kept_blanks(files)

        def read(disk: DiskStore) -> Loaded:
            loaded = load(files, name, disk, blanks=blanks, graphs=graphs, options=options)
            if options.consulted:
                request["consulted"] = fingerprints(sorted(options.consulted))
            if stop_reason() and loaded.info.missing:
                request["files"] = {}  # so that the next run reads them again
            return loaded

        found = kept.write(request, read)
    return _source(*found)


def _open_kept(folder: Path, graphs: Sequence[str], options: Options) -> Source:
    """A `--store` folder that is named as a source, without its inputs."""
    kept, again = StoreFolder(folder), f"name its files again with --store {folder}"
    if (found := kept.read()) is None:
        raise InputError(f"the store {folder} is damaged or of another version; {again}")
    (info, table), request = found[0], kept.request
    if graphs and sorted(graphs) != request["graphs"]:
        raise InputError(f"the store {folder} was loaded with another --graph; {again}")
    if options.strict and (faults := info.missing + info.warnings):
        raise InputError(f"{faults[0]} (refused by --strict)")
    paths = [path for path in map(Path, request["paths"]) if path.exists()]
    files = _files(paths, Options(exclude=request.get("exclude", ())))
    then = request["files"] | request.get("consulted", {})
    now = fingerprints([*files, *map(Path, request.get("consulted", ()))])
    if changed := sorted(k for k in now | then if now.get(k) != then.get(k)):
        stale = f"the store {folder} is out of date: {changed[0]} has changed or is gone; {again}"
        info = replace(info, warnings=(stale, *info.warnings))
    source = _source(Loaded(info, table), found[1])
    by_name = defaultdict(list)
    for file in request["files"]:
        by_name[Path(file).name].append(file)
    for name in source.outline()[0].files:
        fitting = [f for f in by_name.get(Path(name).name, ()) if f.endswith(name)]
        options.kept[name] = min(fitting, key=len, default=name)
    return source


def _source(loaded: Loaded, disk: DiskStore) -> Source:
    if loaded.table is None:
        return StoreSource(disk.open(), loaded.info.name, info=loaded.info, disk=disk)
    graph, statements = loaded.table
    return TableSource(graph, loaded.info, statements, disk)
