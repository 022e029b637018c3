"""The constraints that a run has to check, and how far it has got."""

from collections.abc import Iterable

from kgfed.ontology.axioms import Phrase
from kgfed.progress import standing
from kgfed.terms import Term

#: A kind of contradiction, and what the constraint says.
Check = tuple[str, Phrase]


class Checklist:
    """Ticks constraints off, and tells the progress log."""

    def __init__(self) -> None:
        self._done: dict[Check, bool] = {}
        self._found: set[Term] = set()

    def plan(self, checks: Iterable[Check]) -> None:
        self._done = dict.fromkeys(checks, False) | self._done

    def tick(self, checks: Iterable[Check], done: bool = True) -> None:
        self._done.update((check, done) for check in checks if check in self._done)
        self._tell()

    def note(self, entities: Iterable[Term]) -> None:
        """Count some entities among those found so far."""
        self._found.update(entities)
        self._tell()

    @property
    def unchecked(self) -> list[Check]:
        return sorted(check for check, done in self._done.items() if not done)

    def _tell(self) -> None:
        figures = {"done": sum(self._done.values()), "all": len(self._done)}
        text = "%(done)d of %(all)d constraints checked, %(found)d entities found"
        standing.info(text, figures | {"found": len(self._found)})
