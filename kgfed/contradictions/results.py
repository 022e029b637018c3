"""What `analyse` and `count` return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from kgfed.contradictions.advice.results import Step
from kgfed.ontology.axioms import Phrase, Violation
from kgfed.ontology.coverage import SchemaCoverage
from kgfed.patterns import AntiPattern, Catalog, Entry
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Result

if TYPE_CHECKING:
    from kgfed.contradictions.explanations import Explanations


@dataclass(frozen=True)
class Scope:
    """The part of a graph to check: some entities, and those of some classes or properties."""

    entities: tuple[Term, ...] = ()
    classes: tuple[Term, ...] = ()
    properties: tuple[Term, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.entities or self.classes or self.properties)


@dataclass(frozen=True)
class Example:
    """One justification, and an entity at which it arises. Axioms alone have no entity."""

    entity: Term | None
    triples: tuple[Triple, ...]


@dataclass(frozen=True)
class Finding:
    """An anti-pattern that occurs in the graph."""

    pattern: AntiPattern
    support: int
    entities: int
    examples: tuple[Example, ...]
    #: False if the numbers are lower bounds even in a complete run, as a reasoner's are.
    exact: bool = True
    #: The entities, with the names that owl:sameAs joins counted once.
    individuals: int = 0


@dataclass(frozen=True)
class Shared:
    """A triple, and how many of a cause's justifications and entities involve it."""

    triple: Triple
    support: int
    entities: int


@dataclass(frozen=True)
class Route:
    """A way in which entities come to break an axiom, such as two roles that they have."""

    roles: tuple[Phrase, ...]
    entities: int
    example: Term | None


@dataclass(frozen=True)
class Cause:
    """A violated axiom, with what most of its justifications have in common."""

    violation: Violation
    support: int
    entities: int
    axioms: tuple[Shared, ...]
    assertions: tuple[Shared, ...]
    routes: tuple[Route, ...]
    patterns: tuple[str, ...]
    example: Example
    #: The entities themselves, sorted. Only some, if they were `counted`.
    members: tuple[Term, ...] = field(repr=False)
    exact: bool = True
    individuals: int = 0
    #: Whether there were too many entities to list, so that a server counted them.
    counted: bool = False


@dataclass(frozen=True)
class Unsatisfiable:
    """A class that can have no instance. `because_of` is None for a root."""

    cls: Term
    justification: tuple[Triple, ...]
    because_of: Term | None
    #: For a root, how many other classes can have no instance on its account.
    below: int | None = None


@dataclass(frozen=True)
class UnsatisfiableProperty:
    """A property that can have no value."""

    property: Term
    justification: tuple[Triple, ...]


@dataclass(frozen=True)
class Fault:
    """A rule that is broken without a contradiction, with the things and triples that break it."""

    rule: Phrase
    entities: tuple[Term, ...]
    assertions: tuple[Triple, ...] = field(repr=False)
    #: One case, with its axioms.
    example: tuple[Triple, ...]


@dataclass(frozen=True)
class Coverage:
    """How much of the graph a reasoner saw: a sentence for people, and its figures."""

    statement: str
    figures: Mapping[str, str | int | float | bool | None]


@dataclass(frozen=True)
class Combination:
    """What exists only in the union of some sources, and in none of them alone."""

    sources: tuple[str, ...]
    entities: int
    support: int


@dataclass(frozen=True, kw_only=True)
class Analysis(Result):
    """The contradictions of a graph. Unless `complete`, its numbers are lower bounds."""

    entities: tuple[Term, ...]
    #: How many more entities a server counted, for causes that have too many to list.
    unlisted: int = 0
    #: Whether those two are all the entities, as they can be when supports are lower bounds.
    entities_complete: bool
    #: The number of entities, with the names that owl:sameAs joins counted once.
    individuals: int = 0
    individuals_complete: bool = False
    #: False if the links could not be read, so that `individuals` may count one thing twice.
    names_joined: bool = True
    #: The constraints that were not checked in full, each with its kind.
    unchecked: tuple[tuple[str, Phrase], ...] = ()
    scope: Scope = Scope()
    patterns: tuple[Finding, ...]
    causes: tuple[Cause, ...]
    #: What to change, best first.
    advice: tuple[Step, ...] = ()
    unsatisfiable: tuple[Unsatisfiable, ...]
    unsatisfiable_properties: tuple[UnsatisfiableProperty, ...] = ()
    #: Annotations outside their domain or range, or ill-typed. They do not count as `found`.
    annotation_faults: tuple[Fault, ...] = ()
    #: The integrity conditions of SKOS that are broken. Nor do these.
    skos_faults: tuple[Fault, ...] = ()
    #: How much of the data the schema describes.
    schema_coverage: SchemaCoverage = field(default_factory=SchemaCoverage)
    kinds: tuple[str, ...]
    #: The axioms examined, counted by the term that marks their sort.
    axioms: Mapping[Term, int]
    #: The axioms that the queries met and could not use, or not in full, counted likewise.
    unused: Mapping[Term, int] = field(default_factory=dict)
    #: None unless a reasoner was used.
    coverage: Coverage | None = None
    #: None unless contradictions were found in several data sources.
    combination: Combination | None = None
    #: With several sources, those that hold each triple of the examples.
    origins: Mapping[Triple, tuple[str, ...]] = field(default_factory=dict, repr=False)
    #: With a reasoner, the shapes of the root unsatisfiable classes.
    class_patterns: tuple[AntiPattern, ...] = ()
    labels: Mapping[Term, str] = field(repr=False)
    #: Triples of the graph from which every contradiction found follows.
    evidence: frozenset[Triple] = field(repr=False)
    #: Every justification, for the reports that explain each individual.
    explanations: "Explanations" = field(repr=False, compare=False)

    @property
    def support(self) -> int:
        """The number of justifications."""
        return sum(finding.support for finding in self.patterns)

    @property
    def exact(self) -> bool:
        """Whether supports, and the numbers of causes and anti-patterns, are no lower bounds."""
        return self.complete and all(finding.exact for finding in self.patterns)

    @property
    def found(self) -> bool:
        unsatisfiable = self.unsatisfiable or self.unsatisfiable_properties
        return bool(self.entities or self.patterns or unsatisfiable)

    @property
    def catalog(self) -> Catalog:
        """The anti-patterns found, as a catalogue."""
        patterns = [*(finding.pattern for finding in self.patterns), *self.class_patterns]
        return Catalog.of(map(Entry, patterns))


@dataclass(frozen=True)
class PatternCount:
    """How often a catalogue entry occurs. A number that could not be had is None."""

    entry: Entry
    support: int | None
    matches: int | None


@dataclass(frozen=True, kw_only=True)
class Counts(Result):
    """A catalogue, fired at a graph."""

    patterns: tuple[PatternCount, ...]

    @property
    def found(self) -> bool:
        return any(count.support or count.matches for count in self.patterns)
