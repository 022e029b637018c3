"""A diagnosis as a short list of steps, each checked by analysing again without it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from kgfed.contradictions.advice.cases import LINK, Case
from kgfed.contradictions.advice.diagnosis import Diagnosis
from kgfed.contradictions.advice.recheck import Recheck
from kgfed.contradictions.advice.results import Step
from kgfed.contradictions.advice.sentences import against_assertions, against_axioms, with_rest
from kgfed.contradictions.findings import Findings
from kgfed.rdf.terms import Term, Triple
from kgfed.rdf.vocabulary import SYMMETRIC_PREDICATES
from kgfed.sources import Role

#: The most steps that are given.
STEPS = 10
#: Where rules tie all findings together each check is dear, so the list may end after this many,
#: once so many nodes more than three times the findings have been checked.
_FEWEST, _WORK = 3, 20_000

#: A role whose assertions are blamed, or the number of a fault in the axioms.
Suspect = Role | int


class _Draft(NamedTuple):
    triples: tuple[Triple, ...]
    fields: dict[str, Any]


def advise(findings: Findings, diagnosis: Diagnosis) -> tuple[Step, ...]:
    """The steps that free most individuals."""
    if not diagnosis.cases:
        return ()
    counter, recheck = findings.counter, Recheck(findings)
    names: dict[Term, list[Term]] = defaultdict(list)
    for name in counter.entities:
        names[counter.individual.get(name, name)].append(name)

    def individuals(freed: set[Term]) -> list[Term]:
        heads = {counter.individual.get(name, name) for name in freed}
        return [head for head in heads if freed.issuperset(names[head])]

    steps: list[Step] = []
    gone: set[Triple] = set()
    reached: set[Term] = set()
    free: set[Term] = set()
    left = len(names)
    for draft in _drafts(diagnosis):
        if draft.fields["action"] == "remove-axiom":
            near = counter.entities  # some clash through it in no justification that is listed
        else:
            near = recheck.reach({term for triple in draft.triples for term in triple[::2]})
        alone = recheck.freed(draft.triples, near)
        gone.update(draft.triples)
        again = (near & reached) - alone - free
        more = alone | (recheck.freed(gone, again) if again else set())
        reached |= near
        free |= more
        mirrors = {(o, p, s) for s, p, o in draft.triples if p in SYMMETRIC_PREDICATES}
        mirrors &= counter.evidence
        cleared = individuals(alone)
        left = len(names) - len(individuals(free))
        steps.append(
            Step(
                triples=tuple(sorted(mirrors.union(draft.triples))),
                clears=len(cleared),
                freed=tuple(sorted(name for head in cleared for name in names[head])),
                remaining=left,
                exact=diagnosis.complete and not findings.coverage,
                **with_rest(draft.fields, len(cleared)),
            )
        )
        spent = len(steps) >= _FEWEST and recheck.work > _WORK + 3 * len(counter.entities)
        if spent or len(steps) == STEPS or (names and not left):
            break
    return tuple(steps)


def _drafts(diagnosis: Diagnosis) -> Iterator[_Draft]:
    verdict, complete = diagnosis.scales.verdict, diagnosis.complete
    numbers = {axiom: n for n, fault in enumerate(diagnosis.faults) for axiom in fault.axioms}
    blamed: dict[Suspect, list[Case]] = defaultdict(list)
    needs: Counter[frozenset[Suspect]] = Counter()
    for case in diagnosis.cases:
        need: set[Suspect] = set(verdict(case).blamed.values())
        if numbers:
            need.update(numbers[axiom] for clash in case.clashes for axiom in clash.proofs.lost)
        needs[frozenset(need)] += case.size
        for suspect in need:
            blamed[suspect].append(case)
    for suspects in _in_order(needs):
        cases = list(dict.fromkeys(case for suspect in suspects for case in blamed[suspect]))
        if faults := [
            diagnosis.faults[n] for n in sorted(s for s in suspects if isinstance(s, int))
        ]:
            axioms = tuple(sorted(axiom for fault in faults for axiom in fault.axioms))
            fields = against_axioms(faults, complete=complete)
            yield _Draft(axioms, {"action": "remove-axiom", **fields})
            continue
        triples = {
            assertions[number]
            for case in cases
            for number, role in verdict(case).blamed.items()
            if role in suspects
            for assertions in case.members.values()
        }
        sizes = {s: sum(case.size for case in blamed[s]) for s in suspects if isinstance(s, Role)}
        roles = tuple(sorted(sizes, key=lambda role: (-sizes[role], role == LINK, role)))
        fields = against_assertions(roles[0], blamed[roles[0]], diagnosis, complete=complete)
        action = "cut-links" if roles == (LINK,) else "remove-assertions"
        yield _Draft(tuple(sorted(triples)), {"action": action, "roles": roles, **fields})


def _in_order(needs: Mapping[frozenset[Suspect], int]) -> Iterator[Collection[Suspect]]:
    """Sets of suspects that some individuals need gone, first those that free most for their size.

    Axioms and assertions are never in one set.
    """
    while needs := {need: size for need, size in needs.items() if need}:
        offers: Counter[frozenset[Suspect]] = Counter()
        for need, size in needs.items():
            offers[frozenset(s for s in need if isinstance(s, int)) or need] += size
        best = min(offers, key=lambda s: (-offers[s] / len(s), len(s), sorted(map(str, s))))
        yield best
        rest: Counter[frozenset[Suspect]] = Counter()
        for need, size in needs.items():
            rest[need - best] += size
        needs = rest
