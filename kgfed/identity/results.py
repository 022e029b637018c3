"""What `sameas` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from kgfed import milp
from kgfed.identity.settings import Link
from kgfed.ontology.axioms import Phrase
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Result
from kgfed.sources.removal import Removal


class Reason(NamedTuple):
    """Why two members should not be the same. They are the first two terms of the phrase."""

    kind: str
    phrase: Phrase


@dataclass(frozen=True)
class Cut:
    """A link to remove: one triple, or two if the source states it in both directions."""

    triples: tuple[Triple, ...]
    reason: Reason
    #: From 0 to 1, how strongly the evidence points at this very link. It is no probability.
    strength: float = 0
    #: If not, it is doubtful.
    sure: bool = False


@dataclass(frozen=True)
class Suspect:
    """IRIs of one namespace that stay in one group, though nothing says that they are aliases."""

    namespace: str
    members: tuple[Term, ...]


@dataclass(frozen=True)
class Conflict:
    """Hard evidence that cannot be met, because of trusted `links` or, if none, of the limit."""

    reason: Reason
    links: tuple[Link, ...] = ()


@dataclass(frozen=True, kw_only=True)
class IdentityClass:
    """Terms that owl:sameAs links connect, and the groups that remain after the cuts."""

    members: tuple[Term, ...]
    links: tuple[Link, ...] = field(repr=False)
    status: milp.Status
    groups: tuple[tuple[Term, ...], ...]
    #: The strongest first.
    cuts: tuple[Cut, ...] = ()
    #: The objective's value, and a proven bound under it. None if there is no answer.
    cost: float | None = None
    bound: float | None = None
    suspects: tuple[Suspect, ...] = ()
    conflicts: tuple[Conflict, ...] = ()
    #: Encoding variants and redirected IRIs, each with the member that it was merged into.
    merged: Mapping[Term, Term] = field(default_factory=dict)
    #: Unreadable IRIs, whose spelling was not used as evidence.
    set_aside: tuple[Term, ...] = ()

    @property
    def gap(self) -> float | None:
        """How far above the optimum the cost may be, as a share of it."""
        if self.cost is None or self.bound is None:
            return None
        return milp.gap(self.cost, self.bound)

    @property
    def found(self) -> bool:
        return bool(self.cuts or self.suspects or self.conflicts)


@dataclass(frozen=True, kw_only=True)
class SameAs(Result):
    """The sameAs classes of a graph, those with most cuts first."""

    objective: str
    limit: int | None
    solver: str
    classes: tuple[IdentityClass, ...]
    removal: Removal = field(repr=False)
    labels: Mapping[Term, str] = field(repr=False)

    @property
    def triples(self) -> tuple[Triple, ...]:
        """The triples of all cuts, as they stand in the source."""
        read = (t for found in self.classes for cut in found.cuts for t in cut.triples)
        return tuple(dict.fromkeys(stated for t in read for stated, _ in self.removal.of(t)))

    @property
    def found(self) -> bool:
        return any(found.found for found in self.classes)
