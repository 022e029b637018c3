"""What `repair` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from kgfed import milp
from kgfed.contradictions.advice.results import Step
from kgfed.contradictions.results import Example
from kgfed.ontology.axioms import Violation
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Result
from kgfed.sources.removal import Removal


@dataclass(frozen=True)
class Deletion:
    """A triple to delete, and a contradiction that no other deletion ends."""

    triple: Triple
    violation: Violation
    example: Example


@dataclass(frozen=True)
class Relief:
    """An axiom, and the number of entities that its removal alone would clear."""

    axiom: Triple
    entities: int


@dataclass(frozen=True, kw_only=True)
class Repair(Result):
    """Deletions that end the contradictions of a graph, but for those among protected triples."""

    #: The entities that clash before the deletions, and after them.
    entities: tuple[Term, ...]
    remaining: tuple[Term, ...]
    deletions: tuple[Deletion, ...]
    status: milp.Status
    #: The weight of the deletions, and a proven bound under that of any repair.
    cost: float
    bound: float
    solver: str
    protected: tuple[str, ...]
    axioms: tuple[Relief, ...]
    objective: str
    #: What the evidence says to change, whatever is protected; and the steps that need a
    #: protected axiom to go.
    advice: tuple[Step, ...]
    spared: tuple[Step, ...]
    #: The unsatisfiable classes that can have instances after the deletions.
    classes: tuple[Term, ...]
    #: The triples that spell out class expressions.
    context: frozenset[Triple] = field(repr=False)
    removal: Removal = field(repr=False)
    labels: Mapping[Term, str] = field(repr=False)

    @property
    def gap(self) -> float:
        """How far above the optimum the cost may be, as a share of it."""
        return milp.gap(self.cost, self.bound)
