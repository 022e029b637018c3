"""What the stages of `analyse` have found so far, and the result that is made of it."""

from collections.abc import Collection, Iterable, Sequence

from kgfed.contradictions.advice.results import Step
from kgfed.contradictions.constraints import Check
from kgfed.contradictions.disjointness.closure import Closure
from kgfed.contradictions.disjointness.justifications import roots_first
from kgfed.contradictions.disjointness.search import Unlisted
from kgfed.contradictions.explanations import Explanations
from kgfed.contradictions.faults import ranked_faults
from kgfed.contradictions.owl_rl.patterns import is_contradictory
from kgfed.contradictions.results import (
    Analysis,
    Cause,
    Coverage,
    Fault,
    Finding,
    Scope,
    UnsatisfiableProperty,
)
from kgfed.contradictions.support import Block, Cases, SupportCounter, ranked
from kgfed.ontology import Ontology
from kgfed.ontology.axioms import Violation, count_axioms, undirected
from kgfed.patterns import AntiPattern, Sort
from kgfed.patterns.sorts import position_sorts
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_iri
from kgfed.sources import Notes, Source

#: Labels are fetched for this many terms, in the order in which a report shows them.
LABELS = 1000


class Findings:
    """Filled by the search first, and then by the reasoner if there is one."""

    def __init__(self, kinds: tuple[str, ...]) -> None:
        self.kinds = kinds
        self.counter = SupportCounter()
        #: The axioms that the queries used.
        self.axioms: set[Triple] = set()
        #: What they say of roles, if the search has worked that out.
        self.closure: Closure | None = None
        #: The ontology, if it has classes that were too large to read all that lies below them.
        self.partial: Ontology | None = None
        #: For each class that can have no instance, a minimal set of triples that says so.
        self.unsatisfiable: dict[Term, tuple[Triple, ...]] = {}
        self.empty_properties: tuple[UnsatisfiableProperty, ...] = ()
        self.annotation_faults: list[Fault] = []
        #: Why supports are lower bounds even where every entity was found.
        self.limits: list[str] = []
        #: Whether the graph has an axiom that some stage could have found violated.
        self.testable = False
        self.coverage: Coverage | None = None
        self.unchecked: list[Check] = []
        self.names_joined = True
        #: Evidence that no clash was derived from. Some may matter if there are `limits`.
        self.bystanders: set[Triple] = set()
        self.advice: tuple[Step, ...] = ()
        self.unlisted = Unlisted()
        self._added: set[tuple[Triple, ...]] = set()

    def add_justification(
        self,
        triples: Iterable[Triple],
        entities: Iterable[Term],
        violation: Violation,
        pattern: AntiPattern,
    ) -> bool:
        """Count a minimal contradictory set of the graph's triples, unless it is counted already.

        Others of its shape may be missing, so its anti-pattern and its cause are not `exact`.

        :param entities: the individuals at which it arises; none if axioms alone clash.
        :return: whether it was new.
        """
        ordered = list({undirected(triple): triple for triple in triples}.values())
        key = tuple(sorted(map(undirected, ordered)))
        if key in self._added or self.is_ruled_out(ordered):
            return False
        self._added.add(key)
        sorts = dict(zip(ordered, position_sorts(ordered), strict=True))
        choices = tuple([triple] for triple in ordered if sorts[triple][0] is Sort.INDIVIDUAL)
        axioms = tuple(triple for triple in ordered if sorts[triple][0] is not Sort.INDIVIDUAL)
        block = Block(tuple(sorted(set(entities))), choices)
        self.counter.add(pattern, violation, Cases((), [block], exact=False), axioms)
        self.counter.entities.update(block.entities)
        self.counter.evidence.update(ordered)
        return True

    def is_ruled_out(self, triples: Sequence[Triple]) -> bool:
        """Whether the rules behind the queries find some triples contradictory."""
        return is_contradictory(triples)

    def add_unsatisfiable(self, cls: Term, justification: Iterable[Triple]) -> None:
        """Report a class that can have no instance, unless it is known already."""
        self.counter.evidence.update(self.unsatisfiable.setdefault(cls, tuple(justification)))

    def result(self, graph: Source, notes: Notes, examples: int, scope: Scope) -> Analysis:
        """Sum up. Call it within the block of `notes`."""
        patterns, causes = self.counter.findings(examples), self.counter.causes()
        unsatisfiable = roots_first(self.unsatisfiable, self.axioms)
        progress.info("fetching labels")
        reasons = [found.justification for found in unsatisfiable]
        reasons += [found.justification for found in self.empty_properties]
        reasons += [fault.example for fault in self.annotation_faults]
        labels = graph.labels(_shown(self.advice, causes, reasons, patterns, self.counter.entities))
        sources = graph.outline() if scope else graph.describe()
        entities_complete = not notes.finish(sources).missing
        # Names that owl:sameAs joins are all listed, unless something is missing.
        apart = entities_complete or not self.unlisted.aliased
        causes = ranked(self.unlisted.added_to(cause, apart=apart) for cause in causes)
        notes.missing += [*self.limits, *self.unlisted.reasons]
        if not self.names_joined and self.counter.entities:
            notes.missing.append(
                "not all owl:sameAs links were read, so two individuals that are counted may be one"
            )
        if entities_complete and not (self.testable or scope or patterns or reasons):
            notes.warnings.append(
                "the graph has no axiom that could be violated, so finding nothing says nothing; "
                "give the ontology with --schema, or choose its graph with --graph"
            )
        return Analysis(
            run=notes.finish(sources),
            entities=tuple(sorted(self.counter.entities)),
            unlisted=self.unlisted.total,
            entities_complete=entities_complete
            and self.unlisted.exact
            and not self.unlisted.aliased,
            individuals=self.counter.individuals(self.counter.entities)
            + self.unlisted.total * apart,
            individuals_complete=entities_complete and self.unlisted.exact,
            names_joined=self.names_joined,
            unchecked=tuple(self.unchecked),
            scope=scope,
            patterns=patterns,
            causes=causes,
            advice=self.advice,
            unsatisfiable=unsatisfiable,
            unsatisfiable_properties=self.empty_properties,
            annotation_faults=ranked_faults(self.annotation_faults),
            kinds=self.kinds,
            axioms=count_axioms(self.axioms),
            unused=count_axioms(self.axioms, used=False),
            coverage=self.coverage,
            labels=labels,
            evidence=frozenset(self.counter.evidence),
            explanations=Explanations.of(self.counter, graph, labels),
        )


def _shown(
    advice: Sequence[Step],
    causes: Sequence[Cause],
    reasons: Iterable[Iterable[Triple]],
    patterns: Sequence[Finding],
    entities: Collection[Term],
) -> list[Term]:
    """The terms to label. Of the blank nodes, only entities are worth describing."""
    terms: list[Term | None] = [term for step in advice for term in step.terms]
    for cause in causes:
        terms += [*cause.violation.rule.terms, *(route.example for route in cause.routes)]
        terms += [term for route in cause.routes for role in route.roles for term in role.terms]
        terms += [term for shared in cause.axioms + cause.assertions for term in shared.triple]
    terms += [term for finding in patterns[:50] for term in _example_terms(finding)]
    terms += [term for reason in reasons for triple in reason for term in triple]
    terms += [term for finding in patterns[50:] for term in _example_terms(finding)]
    named = (t for t in dict.fromkeys(terms) if t and (is_iri(t) or t in entities))
    return [term for term in named if not v.is_vocabulary(term)][:LABELS]


def _example_terms(finding: Finding) -> list[Term]:
    return [term for example in finding.examples[:1] for t in example.triples for term in t]
