"""From the findings of a search to the statements that are most likely wrong."""

from collections.abc import Sequence
from functools import cached_property

from kgfed.contradictions.advice.assertions import Scales
from kgfed.contradictions.advice.axioms import Trial
from kgfed.contradictions.advice.cases import Case, cases_of
from kgfed.contradictions.advice.likeness import Likeness
from kgfed.contradictions.advice.witnesses import Witnesses
from kgfed.contradictions.disjointness.closure import Closure
from kgfed.contradictions.disjointness.search import LARGE
from kgfed.contradictions.findings import Findings
from kgfed.graphs import reachable
from kgfed.limits import is_overdue
from kgfed.ontology.axioms import undirected
from kgfed.ontology.roles import RoleGraph
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Notes, Role, Source

#: For the sake of advice alone, a server is asked what lies below so many classes.
_READ_ON = 2000


def diagnose(findings: Findings, graph: Source, notes: Notes, *, whole: bool = True) -> "Diagnosis":
    """Weigh the evidence on some findings. Call it within the block of `notes`.

    :param whole: whether the whole graph was searched. If not, its counts would mislead.
    """
    gaps = notes.finish(graph.outline()).missing or findings.unlisted.reasons
    diagnosis = Diagnosis(findings, graph if whole else None, complete=not gaps)
    if diagnosis.witnesses.refused:
        notes.warnings.append(
            "some counts behind the advice could not be had, so it rests on less evidence"
        )
    return diagnosis


class Diagnosis:
    """The faulty axioms, and a verdict on the assertions that still clash without them.

    :param graph: None if it must not be asked.
    :param complete: whether the findings hold every clashing individual.
    """

    def __init__(self, findings: Findings, graph: Source | None, *, complete: bool) -> None:
        self.complete = complete
        progress.info("weighing the evidence")
        self.cases = cases = cases_of(findings.counter)
        _scale(cases, findings)
        self.witnesses = witnesses = Witnesses(graph, cases, findings.counter.individual)
        closure, unlisted = _schema(findings, witnesses.troubled)
        likeness = Likeness(graph if complete else None, witnesses, findings.counter.entities)
        #: How the assertions weigh if every axiom stays.
        self.before = Scales(cases, closure, witnesses.share, likeness)
        trial = Trial(cases, closure, witnesses, self.before)
        if trial.has_candidates:
            witnesses.learn(closure, unlisted)
        self.faults, self.acquitted = list(trial.faults()), trial.acquitted
        #: Whether the run was stopped before every axiom had been tried.
        self.cut_short = is_overdue()
        self.scales = (
            Scales(cases, closure, witnesses.share, likeness) if self.faults else self.before
        )

    def weight(self, assertion: Triple, *, axioms_stay: bool) -> float:
        """How far an assertion is to be believed: about 1, and from 0.15 to 3.2."""
        weights = self._before if axioms_stay else self._after
        return weights.get(undirected(assertion), 1.0)

    @cached_property
    def _before(self) -> dict[Triple, float]:
        return self._weights(self.before)

    @cached_property
    def _after(self) -> dict[Triple, float]:
        return self._weights(self.scales)

    def _weights(self, scales: Scales) -> dict[Triple, float]:
        found: dict[Triple, float] = {}
        for case in self.cases:
            weights = scales.weights(case)
            for triples in case.members.values():
                for triple, weight in zip(map(undirected, triples), weights, strict=True):
                    found[triple] = min(weight, found.get(triple, weight))
        return found


def _scale(cases: Sequence[Case], findings: Findings) -> None:
    """The examples of a cause that has too many entities to list stand for them all."""
    counted = findings.unlisted.by_rule
    scales = {rule: nodes / len(listed) for rule, (nodes, listed) in counted.items() if listed}
    for case in cases if scales else ():
        case.scale = max(1, *(scales.get(c.proofs.violation.rule, 1) for c in case.clashes))


def _schema(findings: Findings, troubled: set[Role]) -> tuple[Closure, set[Term]]:
    """The schema, read on below the classes above some roles; and those that are too large."""
    closure = findings.closure or Closure(RoleGraph(findings.axioms))
    if not (troubled and findings.partial):
        return closure, set()
    steps = closure.schema.steps
    above = reachable(troubled, lambda role: (step.target for step in steps.get(role, ())))
    terms = {role.term for role in above if role in closure.ends}
    with Notes() as notes:
        listed = findings.partial.descend(terms, LARGE, _READ_ON)
    unlisted = terms if notes.missing else terms - listed.keys()
    return Closure(RoleGraph(findings.partial.axioms())), unlisted
