"""`compare`: saved results side by side, by anti-pattern id."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

from kgfed.errors import InputError
from kgfed.reports.saved import Data, parts_of, read_result, reading
from kgfed.sources import Result, Run

CHANGES = ("new", "grown", "unknown", "shrunk", "fixed", "same")


@dataclass(frozen=True)
class Support:
    """An anti-pattern's support in one result: exact, or else a lower bound."""

    least: int
    exact: bool


@dataclass(frozen=True)
class ComparedPattern:
    id: str
    kind: str
    family: str
    bgp: str
    supports: tuple[Support, ...]

    @property
    def change(self) -> str:
        """One of `CHANGES`, from the first result to the last. Bounds decide what they can."""
        first, last = self.supports[0], self.supports[-1]
        if first.exact and last.least > first.least:
            return "grown" if first.least else "new"
        if last.exact and last.least < first.least:
            return "shrunk" if last.least else "fixed"
        return "same" if first.exact and last.exact else "unknown"


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """Results of `analyse`, `count` or `report`, in the order given."""

    files: tuple[str, ...]
    #: The entities in contradictions, for each result that counted them all.
    entities: tuple[int | None, ...]
    patterns: tuple[ComparedPattern, ...]


def compare(*results: str | os.PathLike[str]) -> Comparison:
    """Set saved JSON results of `analyse`, `count` or `report` side by side, oldest first.

    >>> len(kgfed.compare(*["tests/released/1/analysis.json"] * 2).patterns)
    3
    """
    if len(results) < 2:
        raise InputError("name at least two results to compare")
    columns = [_Column(path) for path in results]
    if other := next((c for c in columns if c.scope != columns[0].scope), None):
        raise InputError(f"{columns[0].name} and {other.name} cover different parts of a graph")
    described = {id: text for column in columns for id, text in column.described.items()}
    patterns = [
        ComparedPattern(id, *text, tuple(column.support(id, text[0]) for column in columns))
        for id, text in described.items()
    ]
    patterns = [pattern for pattern in patterns if any(s.least for s in pattern.supports)]
    patterns.sort(key=lambda p: (CHANGES.index(p.change), -max(s.least for s in p.supports), p.id))
    missing = [f"the run behind {c.name} was incomplete" for c in columns if not c.complete]
    return Comparison(
        run=Run(missing=tuple(missing)),
        files=tuple(column.name for column in columns),
        entities=tuple(column.entities for column in columns),
        patterns=tuple(patterns),
    )


class _Column:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = str(path)
        saved = read_result(path)
        with reading(path):
            parts = [part for part in parts_of(saved) if part["result"] in ("analysis", "counts")]
            if not parts:
                raise InputError(f"{path} has no anti-patterns: it is a {saved['result']} result")
            part = parts[0]
            self.scope = part.get("scope")
            self.complete = bool(part["complete"])
            self.entities = int(part["entities"]) if part.get("entities_complete") else None
            #: The kinds for which an anti-pattern that is not listed does not occur.
            self._searched = set(part.get("kinds", ())) if self.complete else set()
            self._supports: Mapping[str, Support] = {
                str(pattern["id"]): _support(pattern) for pattern in part["patterns"]
            }
            self.described = {
                str(p["id"]): (str(p["kind"]), str(p["family"]), str(p["bgp"]))
                for p in part["patterns"]
            }

    def support(self, id: str, kind: str) -> Support:
        return self._supports.get(id, Support(0, kind in self._searched))


def _support(pattern: Data) -> Support:
    known = pattern["support"] is not None and pattern.get("support_complete", True)
    return Support(int(pattern["support"] or 0), bool(known))
