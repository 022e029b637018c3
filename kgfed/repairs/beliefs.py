"""How far each triple is to be believed, by the evidence behind the advice."""

import math
from collections.abc import Callable, Collection

from kgfed.contradictions.advice.axioms import prior
from kgfed.contradictions.advice.cases import is_statement
from kgfed.contradictions.advice.diagnosis import Diagnosis
from kgfed.contradictions.findings import Findings
from kgfed.ontology.axioms import undirected
from kgfed.rdf.terms import Triple
from kgfed.repairs.costs import Costs

#: What a faulty axiom weighs: less than any assertion.
_FAULTY = 0.1


class Beliefs:
    """A weight for each triple. An assertion has about 1, and an axiom a few."""

    def __init__(self, findings: Findings, diagnosis: Diagnosis, prices: Costs) -> None:
        self._findings, self._diagnosis = findings, diagnosis
        blamed = [axiom for fault in diagnosis.faults for axiom in fault.axioms]
        prices.learn((), blamed)
        #: The axioms that look like the fault, but must stay.
        self.protected = {axiom for axiom in blamed if prices.cost(axiom) == math.inf}
        self._faulty = set(map(undirected, set(blamed) - self.protected))
        self._stated = {t for case in diagnosis.cases for ts in case.members.values() for t in ts}

    def weight(self, triple: Triple) -> float:
        if undirected(triple) in self._faulty:
            return _FAULTY
        if not self._is_axiom(triple):
            return self._diagnosis.weight(triple, axioms_stay=not self._faulty)
        if not is_statement(triple):
            return 8  # it would leave a torn class expression
        empty: Collection[str] = self._findings.unsatisfiable
        return round((1 if triple[0] in empty else 2) / prior(triple), 4)

    def sparing_axioms(self, *, wholly: bool) -> Callable[[Triple], float]:
        """Weights under which an axiom that is not faulty goes as a last resort, or never."""
        dear = math.inf if wholly else 10.0 * (len(self._stated) + 1)

        def weight(triple: Triple) -> float:
            sound = self._is_axiom(triple) and undirected(triple) not in self._faulty
            return self.weight(triple) * (dear if sound else 1)

        return weight

    def _is_axiom(self, triple: Triple) -> bool:
        return triple in self._findings.axioms and triple not in self._stated
