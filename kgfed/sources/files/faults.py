"""What was wrong with a file, and the limits on what is read."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from enum import Enum

from kgfed.errors import InputError

#: Characters in one line of N-Triples or Turtle, and in one term. Oxigraph takes no more.
MAX_TERM = 16_000_000
CUT_OFF = "the file ends within a statement, so it seems truncated"
_EXAMPLES = 3


class FileError(InputError):
    """What a file holds cannot be read. The others in its folder or archive still can."""


class NotRdfError(FileError):
    """A file is of some other kind. In a folder or an archive, that may be as it should."""


class Fault(Enum):
    """A fault that reading survives: what is counted, and what became of it."""

    LINE = "bad line", "skipped"
    STATEMENT = "syntax error", "skipped, each with the triples that it spoils"
    ELEMENT = "RDF/XML error", "skipped, each with the rest of its top-level element"
    KEY = "JSON-LD key", "dropped, as no @context maps such a key"
    PREFIX = "undeclared prefix", "taken for the well-known one"
    AXIOM = "axiom", "left out"
    IRI = "bad IRI", "kept as written"
    RELATIVE = "relative IRI", "resolved against the file's location"
    LANGUAGE = "bad language tag", "kept"
    ENCODING = "line", "not in UTF-8, read as Windows-1252 (convert other encodings with iconv)"
    DTD = "external DTD", "not fetched, so any entity declared there was read as empty"


_SKIPS = Fault.LINE, Fault.STATEMENT, Fault.ELEMENT


class Faults:
    """Counts the faults of one file. If `strict`, the first is an error."""

    def __init__(self, name: str, strict: bool) -> None:
        self.name = name
        self.missing: list[str] = []
        #: Called before a fault is recorded, by which a reader that is ahead records earlier ones.
        self.settle: Callable[[], None] = lambda: None
        self._strict = strict
        self._counts: Counter[Fault] = Counter()
        self._examples: dict[Fault, list[str]] = {}

    def note(self, fault: Fault, line: int | None, detail: str) -> None:
        """Count a fault."""
        if self.wants(fault):
            self.settle()
        if self._strict:
            raise self.refusal(line, f"{_brief(detail)} (refused by --strict)")
        self._counts[fault] += 1
        if self._counts[fault] <= _EXAMPLES:
            where = f"line {line}: " if line else ""
            self._examples.setdefault(fault, []).append(where + _brief(detail))

    def wants(self, fault: Fault) -> bool:
        """Whether the line of the next such fault will be shown, and so is worth finding."""
        return self._counts[fault] < _EXAMPLES

    def lose(self, line: int | None, reason: str) -> None:
        """Record that a part of the file is missing. The first reason explains later ones."""
        self.settle()
        if self._strict:
            raise self.refusal(line, reason)
        if not self.missing:
            self.missing.append(str(self.refusal(line, reason)))

    def refusal(self, line: int | None, reason: str) -> FileError:
        """The error with which to give up on the file."""
        return FileError(f"{self.name}{f', line {line}' if line else ''}: {reason}")

    def refuse_if_all_lost(self) -> None:
        """To be called when a file gave no triple: tell an empty file from an unreadable one."""
        for fault in _SKIPS:
            if fault in self._examples and not self.missing:
                raise FileError(f"{self.name} has no readable triple: {self._examples[fault][0]}")
        if self.missing:
            raise FileError(self.missing[0])

    @property
    def skipped(self) -> int:
        """The faults that cost triples."""
        return sum(self._counts[fault] for fault in _SKIPS)

    @property
    def warnings(self) -> list[str]:
        lines = []
        for fault, count in self._counts.items():
            noun, outcome = fault.value
            plural = ("es" if noun.endswith("x") else "s") * (count > 1)
            examples = "; ".join(self._examples[fault] + ["…"] * (count > _EXAMPLES))
            lines.append(f"{self.name}: {count:,} {noun}{plural} {outcome}: {examples}")
        return lines


def skipped_in(warnings: Iterable[str]) -> int:
    """`Faults.skipped` for a store of the first release, which kept only the warnings."""
    counted = re.compile(rf": ([\d,]+) (?:{'|'.join(f.value[0] for f in _SKIPS)})s? skipped")
    return sum(int(m[1].replace(",", "")) for text in warnings if (m := counted.search(text)))


def _brief(text: str) -> str:
    return text if len(text) <= 160 else text[:159] + "…"
