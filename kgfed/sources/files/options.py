"""What the user chose about how files are read."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path, PurePath


@dataclass(frozen=True)
class Options:
    """The choices that hold for every file of a graph."""

    #: Refuse a file that has a fault, where the default is to warn.
    strict: bool = False
    #: Globs for the files and folders to leave out.
    exclude: Sequence[str] = ()
    #: The file that stands for each remote JSON-LD context.
    contexts: Mapping[str, Path] = field(default_factory=dict)
    #: For a downloaded file's URL, the address against which its relative IRIs are resolved.
    bases: dict[str, str] = field(default_factory=dict, compare=False)
    #: The files of stores that were named alone, by the names that they had when they were loaded.
    kept: dict[str, str] = field(default_factory=dict, compare=False)
    #: Collects the files that reading has looked into besides those named: JSON-LD contexts.
    consulted: set[Path] = field(default_factory=set, compare=False)

    def path_of(self, name: str) -> Path:
        """The file that an origin names."""
        return Path(self.kept.get(name, name)).resolve()

    def excludes(self, path: str | os.PathLike[str], within: str | os.PathLike[str] = "") -> bool:
        """Whether a glob fits the end of a path, or of one of its folders below `within`."""
        if not self.exclude:
            return False
        parts, above = PurePath(path).parts, len(PurePath(within).parts)
        globs = {
            PurePath(spelling).as_posix()
            for glob in self.exclude
            for spelling in (glob, glob.replace("**/", ""))
        }
        return any(
            fnmatchcase(PurePath(*parts[start:end]).as_posix(), glob)
            for end in range(above + 1, len(parts) + 1)
            for start in range(end)
            for glob in globs
            if start >= above or "/" in glob
        )
