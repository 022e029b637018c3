"""What `analyse` and `repair` advise."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from kgfed.ontology.axioms import Phrase
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Role

Action = Literal["remove-axiom", "remove-assertions", "cut-links"]


@dataclass(frozen=True, kw_only=True)
class Step:
    """Some statements that are probably wrong, and what their removal does."""

    action: Action
    #: All that the step deletes, sorted; a symmetric statement in each direction that is stated.
    triples: tuple[Triple, ...] = field(repr=False)
    #: What the assertions say of the individuals, the chief role first. Empty for axioms.
    roles: tuple[Role, ...] = ()
    #: The individuals that clash no more once this step alone is taken.
    clears: int
    #: Their names, sorted.
    freed: tuple[Term, ...] = field(repr=False)
    #: The individuals that still clash after this step and those before it.
    remaining: int
    #: One or two sentences with numbers.
    evidence: Phrase
    #: The numbers of those sentences, by name. One that could not be had is None.
    figures: Mapping[str, int | None]
    #: False if the evidence fits something else about as well, or could not be gathered.
    decided: bool
    #: If it is not decided, the axioms or the roles that may be at fault instead.
    other_axioms: tuple[Triple, ...] = ()
    other_roles: tuple[Role, ...] = ()
    #: False if `clears` and `remaining` speak only of the contradictions that were found.
    exact: bool = True

    @property
    def terms(self) -> tuple[Term, ...]:
        """The terms that a report of the step names."""
        shown = (*self.triples[:3], *self.other_axioms)
        named = (role.term for role in (*self.roles, *self.other_roles))
        return (*named, *(term for triple in shown for term in triple), *self.evidence.terms)
