"""From the findings of a search to the statements that are most likely wrong."""

from functools import cached_property

from kgfed.contradictions.advice.assertions import Scales
from kgfed.contradictions.advice.axioms import Trial
from kgfed.contradictions.advice.cases import cases_of, clashing_holders
from kgfed.contradictions.advice.witnesses import Witnesses
from kgfed.contradictions.disjointness.closure import Closure
from kgfed.contradictions.findings import Findings
from kgfed.ontology.axioms import undirected
from kgfed.ontology.roles import RoleGraph
from kgfed.progress import progress
from kgfed.rdf.terms import Triple
from kgfed.sources import Notes, Source


def diagnose(findings: Findings, graph: Source, notes: Notes, *, whole: bool = True) -> "Diagnosis":
    """Weigh the evidence on some findings. Call it within the block of `notes`.

    :param whole: whether the whole graph was searched. If not, its counts would mislead.
    """
    gaps = notes.finish(graph.outline()).missing or findings.unlisted.reasons
    return Diagnosis(findings, graph if whole else None, complete=not gaps)


class Diagnosis:
    """The faulty axioms, and a verdict on the assertions that still clash without them.

    :param graph: None if it must not be asked.
    :param complete: whether the findings hold every clashing individual.
    """

    def __init__(self, findings: Findings, graph: Source | None, *, complete: bool) -> None:
        self.complete = complete
        progress.info("weighing the evidence")
        self.cases = cases = cases_of(findings.counter)
        closure = findings.closure or Closure(RoleGraph(findings.axioms if cases else ()))
        self.witnesses = Witnesses(
            graph, closure, clashing_holders(cases), findings.counter.individual
        )
        share = self.witnesses.share()
        #: How the assertions weigh if every axiom stays.
        self.before = Scales(cases, closure, share)
        #: For each case, the axioms of its clashes.
        self.axioms_of = {case: [clash.proofs.axioms for clash in case.clashes] for case in cases}
        trial = Trial(cases, closure, self.witnesses, self.before)
        self.faults, self.acquitted = list(trial.faults()), trial.acquitted
        self.scales = Scales(cases, closure, share) if self.faults else self.before

    def weight(self, assertion: Triple, *, axioms_stay: bool) -> float:
        """How far an assertion is to be believed: about 1, and from 0.25 to 2.2."""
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
