"""Loaded files, kept in a folder for later runs.

The folder holds a manifest and the subfolder that it names. A new load fills a new subfolder and
then replaces the manifest, so an interrupted run spoils nothing.
"""

import json
import os
import shutil
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from tempfile import mkdtemp
from typing import Any
from zipfile import BadZipFile

from kgfed.disk import write_text
from kgfed.errors import InputError
from kgfed.sources.files.archives import STDIN
from kgfed.sources.files.faults import skipped_in
from kgfed.sources.files.loader import Loaded
from kgfed.sources.memory.saved import read_first_format, read_table, write_table
from kgfed.sources.memory.store import DiskStore
from kgfed.sources.run import SourceInfo

MANIFEST = "kgfed-store.json"
FORMAT_VERSION = 2
_PREFIX = ".kgfed-load-"
_INFO = "name", "scope", "graphs", "prefixes", "warnings", "missing", "skipped"


def is_store_folder(folder: Path) -> bool:
    """Whether a folder was made by `--store`."""
    return (folder / MANIFEST).is_file()


def fingerprints(files: Iterable[Path]) -> dict[str, list[int] | None]:
    """For each file, what any change to it changes; None for a pipe or a file that is gone."""
    found: dict[str, list[int] | None] = {}
    for path in files:
        stat = path.stat() if path != STDIN and path.is_file() else None
        marks = None if stat is None else [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
        found[str(path.absolute())] = marks
    return found


class StoreFolder:
    """A folder given as `--store`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            manifest = json.loads((folder / MANIFEST).read_bytes())
            current = manifest["format_version"] in (1, FORMAT_VERSION)
        except (OSError, ValueError, KeyError, TypeError):
            current = False
        self._manifest: dict[str, Any] = manifest if current else {}

    @property
    def request(self) -> dict[str, Any]:
        """The inputs and options that were loaded."""
        return dict(self._manifest.get("request", {}))

    def read(self) -> tuple[Loaded, DiskStore] | None:
        """What is kept, unless it is damaged or of another version."""
        try:
            load = self.folder / Path(self._manifest["load"]).name
            fields = self._manifest["info"].items()
            info: Any = {key: tuple(v) if isinstance(v, list) else v for key, v in fields}
            info.setdefault("skipped", skipped_in(info["warnings"]))
            disk = DiskStore(load / "oxigraph")
            if self._manifest["format_version"] == 1:
                table = read_first_format(load) if self._manifest["table"] else None
            else:
                table = read_table(load, self._manifest["table"])
            loaded = Loaded(SourceInfo(triples=None, **info), table)
        except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile):
            return None
        return (loaded, disk) if table or disk.ready else None

    def write(
        self, request: dict[str, Any], load: Callable[[DiskStore], Loaded]
    ) -> tuple[Loaded, DiskStore]:
        """Load files, and keep them in place of what was kept."""
        if self.folder.is_file():
            raise InputError(f"--store {self.folder} is a file; name a new or an empty folder")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            entries = list(self.folder.iterdir())
            old = [entry for entry in entries if entry.name.startswith(_PREFIX)]
            if len(old) < len(entries) and not is_store_folder(self.folder):
                raise InputError(
                    f"--store {self.folder} holds other things; name a new or an empty folder"
                )
            new = Path(mkdtemp(prefix=_PREFIX, dir=self.folder))
            new.chmod(self.folder.stat().st_mode)
            try:
                result = self._fill(new, request, load)
            except BaseException:
                shutil.rmtree(new, ignore_errors=True)
                raise
        except OSError as error:
            raise InputError(f"cannot write {self.folder}: {error.strerror or error}") from error
        for folder in old:
            shutil.rmtree(folder, ignore_errors=True)
        return result

    def _fill(
        self, folder: Path, request: dict[str, Any], load: Callable[[DiskStore], Loaded]
    ) -> tuple[Loaded, DiskStore]:
        disk = DiskStore(folder / "oxigraph")
        loaded = load(disk)
        assert loaded.table
        info = asdict(loaded.info)
        manifest = {
            "format_version": FORMAT_VERSION,
            "request": request,
            "load": folder.name,
            "table": write_table(folder, *loaded.table),
            "info": {key: info[key] for key in _INFO},
        }
        write_text(self.folder / MANIFEST, json.dumps(manifest, indent=1) + os.linesep)
        return loaded, disk
