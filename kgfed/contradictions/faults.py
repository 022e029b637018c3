"""Making the findings that are no contradictions."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from kgfed.contradictions.results import Fault
from kgfed.contradictions.support import SupportCounter
from kgfed.ontology.axioms import Phrase
from kgfed.rdf.terms import Term, Triple


def faults_in(counter: SupportCounter, through: Collection[Triple] = ()) -> Iterator[Fault]:
    """The broken rules of a search; with `through`, where one of those axioms takes part."""
    assertions: dict[Phrase, set[Triple]] = defaultdict(set)
    entities: dict[Phrase, set[Term]] = defaultdict(set)
    examples: dict[Phrase, tuple[Triple, ...]] = {}
    for violation, cases, proofs in counter.justifications():
        proofs = [p for p in proofs if not through or any(axiom in through for axiom in p)]
        if proofs and cases.entities:
            rule = violation.rule
            entities[rule] |= cases.entities
            assertions[rule].update(t for b in cases.blocks for ts in b.choices for t in ts)
            examples.setdefault(rule, next(cases.examples(proofs[0])).triples)
    for rule, example in examples.items():
        yield Fault(rule, tuple(sorted(entities[rule])), tuple(sorted(assertions[rule])), example)


def fault(rule: Phrase, triples: Iterable[Triple], axioms: tuple[Triple, ...] = ()) -> Fault:
    """The fault of some triples, each of which is wrong by itself."""
    wrong = tuple(sorted(triples))
    return Fault(rule, tuple(sorted({s for s, _, _ in wrong})), wrong, (wrong[0], *axioms))


def ranked_faults(faults: Iterable[Fault]) -> tuple[Fault, ...]:
    return tuple(sorted(faults, key=lambda found: (-len(found.entities), found.rule)))
