"""`repair`: solve, analyse what is left, and solve again with any contradictions not yet listed."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from kgfed.contradictions.advice.diagnosis import diagnose
from kgfed.contradictions.advice.recheck import Recheck
from kgfed.contradictions.advice.steps import advise
from kgfed.contradictions.disjointness.proofs import PATH_LIMIT
from kgfed.contradictions.findings import LABELS, Findings
from kgfed.contradictions.search import chosen_kinds, search
from kgfed.milp import DEFAULT_SOLVER, TIME_LIMIT, Deadline, Solver, gap
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank
from kgfed.repairs.beliefs import Beliefs
from kgfed.repairs.costs import Costs, weights_of
from kgfed.repairs.hitting_set import break_ties, minimise
from kgfed.repairs.requirements import (
    EMPTY,
    Justifications,
    Requirements,
    annotations_of,
    emptiness_of,
    justifications_of,
    justify,
    without,
)
from kgfed.repairs.results import Deletion, Relief, Repair
from kgfed.sources import Notes, Source
from kgfed.sources.names import expand
from kgfed.sources.removal import locate

#: The axioms that are ranked.
TOP = 10


def rank_axioms(findings: Findings, clashes: Iterable[Justifications]) -> tuple[Relief, ...]:
    """An axiom clears an entity if it is in all of the entity's justifications.

    That picks the candidates. Justifications may be missing, so each is counted by analysing again.
    """
    in_every_proof: dict[int, frozenset[Triple]] = {}
    shared: dict[Term, frozenset[Triple]] = {}
    for clash in clashes:
        if id(clash.proofs) not in in_every_proof:
            in_every_proof[id(clash.proofs)] = frozenset.intersection(*map(frozenset, clash.proofs))
        axioms = in_every_proof[id(clash.proofs)]
        for entity in clash.entities:
            shared[entity] = shared.get(entity, axioms) & axioms
    counts = Counter(t for held in shared.values() for t in held if t[1] not in (v.FIRST, v.REST))
    if not counts:
        return ()
    recheck, entities = Recheck(findings), findings.counter.entities
    found = [
        Relief(axiom, len(recheck.freed([axiom], entities)))
        for axiom in sorted(counts, key=lambda axiom: (-counts[axiom], axiom))[:TOP]
    ]
    return tuple(sorted((r for r in found if r.entities), key=lambda r: -r.entities))


#: Entities without a listed justification that get one in each round.
_SHRUNK = 20
#: Where justifications are too many to list, many quick rounds do more than a few long ones.
_FEW_PATHS = 20


class _Goal(NamedTuple):
    """Whose contradictions must end, and the weights that choose among equally cheap repairs."""

    individuals: bool = False
    classes: bool = False
    ties: Callable[[Triple], float] | None = None


class _Plan(NamedTuple):
    deletions: list[Deletion]
    cost: float
    bound: float
    #: What an analysis finds after the deletions.
    after: Findings
    stuck: list[Justifications]


def repair(
    graph: Source,
    *,
    objective: str = "smallest",
    only: str | Iterable[str] = (),
    protect: str | Iterable[str] = (),
    weights: Mapping[str, float] | None = None,
    annotations: bool = False,
    solver: str = DEFAULT_SOLVER,
    time_limit: float = TIME_LIMIT,
) -> Repair:
    """Find the cheapest triples to delete so that no contradiction is left. Nothing is changed.

    >>> len(kgfed.repair(kgfed.open_graph("examples/library.ttl")).deletions)
    3

    :param objective: `smallest` deletes as little as it can, and leaves ties to the evidence;
        `likely` deletes what the evidence says is wrong, axioms included.
    :param only: the kinds of contradiction to end; all of them by default.
    :param protect: parts from which nothing is deleted: `schema`, `data`, a source, a named graph
        or a property. The smallest repair protects the schema unless this has `data` or `none`,
        or it is weighted.
    :param weights: for such parts, the factor by which their triples are dearer to delete.
    :param annotations: whether to delete faulty annotations too, which are no contradictions.
    :param time_limit: seconds for the search, after the analysis.
    """
    kinds = chosen_kinds(only)
    named = weights_of(protect, weights or {}, objective)
    parts = {expand(part, graph): weight for part, weight in named.items()}
    engine = Solver(solver, time_limit)
    with Notes() as notes:
        prices = Costs(graph, parts)
        findings = search(graph, kinds, PATH_LIMIT, notes)
        diagnosis = diagnose(findings, graph, notes)
        advice, beliefs = advise(findings, diagnosis), Beliefs(findings, diagnosis, prices)
        clashes = list(justifications_of(findings))
        faults = list(annotations_of(findings, graph)) if annotations else []
        choose = _likely if objective == "likely" else _smallest
        plan = choose(findings, [*clashes, *faults], prices, beliefs, engine)
        progress.info("ranking axioms")
        axioms = rank_axioms(findings, clashes)
        triples = [deletion.triple for deletion in plan.deletions]
        removal = locate(graph, triples)
        shown = dict.fromkeys(term for step in advice for term in step.terms)
        shown |= dict.fromkeys(
            t for triple in (*(r.axiom for r in axioms), *triples) for t in triple
        )
        notes.missing += _unended(plan.after, plan.stuck)
        notes.warnings += [
            *_warnings(findings, plan, prices, annotations=annotations),
            *removal.warnings,
        ]
        return Repair(
            labels=graph.labels(list(shown)[:LABELS]),
            run=notes.finish(graph.describe()),
            entities=tuple(sorted(findings.counter.entities)),
            remaining=tuple(sorted(plan.after.counter.entities)),
            deletions=tuple(plan.deletions),
            status="feasible" if gap(plan.cost, plan.bound) else "optimal",
            cost=round(plan.cost, 6),
            bound=round(plan.bound, 6),
            solver=engine.name,
            protected=tuple(part for part, weight in parts.items() if weight == math.inf),
            axioms=axioms,
            objective=objective,
            advice=advice,
            spared=tuple(step for step in advice if not beliefs.protected.isdisjoint(step.triples)),
            classes=tuple(sorted(findings.unsatisfiable.keys() - plan.after.unsatisfiable.keys())),
            context=frozenset(t for t in findings.axioms if is_blank(t[0])),
            removal=removal,
        )


def _smallest(
    findings: Findings,
    clashes: Sequence[Justifications],
    prices: Costs,
    beliefs: Beliefs,
    solver: Solver,
) -> _Plan:
    goal = _Goal(individuals=True, classes=not prices.keeps_axioms, ties=beliefs.weight)
    return _plan(findings, clashes, prices, goal, solver, solver.start())


def _likely(
    findings: Findings,
    clashes: Sequence[Justifications],
    prices: Costs,
    beliefs: Beliefs,
    solver: Solver,
) -> _Plan:
    """Classes come second, lest a sound axiom go for one because that also spares assertions."""
    deadline = solver.start()
    weighed = prices.times(beliefs.sparing_axioms(wholly=not prices.keeps_some_data))
    first = _plan(findings, clashes, weighed, _Goal(individuals=True), solver, deadline)
    if first.stuck and not (prices.keeps_some_data or prices.keeps_axioms):
        weighed = prices.times(beliefs.sparing_axioms(wholly=False))
        first = _plan(findings, clashes, weighed, _Goal(individuals=True), solver, deadline)
    if prices.keeps_axioms:
        return first
    weighed = prices.times(beliefs.weight)
    second = _plan(first.after, (), weighed, _Goal(classes=True), solver, deadline)
    deletions = sorted(first.deletions + second.deletions, key=lambda deletion: deletion.triple)
    cost, bound = first.cost + second.cost, first.bound + second.bound
    return _Plan(deletions, cost, bound, second.after, first.stuck)


def _plan(
    findings: Findings,
    clashes: Sequence[Justifications],
    prices: Costs,
    goal: _Goal,
    solver: Solver,
    deadline: Deadline,
) -> _Plan:
    """Each round's bound holds for the whole problem, since it has only some of its demands."""
    known, bound = [*clashes, *(emptiness_of(findings) if goal.classes else ())], 0.0
    clashing = math.inf
    while True:
        progress.info("choosing deletions")
        demands = Requirements(known, prices)
        covers = demands.covers()
        bound = max(bound, minimise(covers, solver, deadline))
        if goal.ties:
            break_ties(covers, demands.weights(goal.ties), solver, deadline)
        deletions = [deletion for cover in covers for deletion in demands.deletions(cover)]
        gone = [deletion.triple for deletion in deletions]
        limit = _FEW_PATHS if findings.limits else PATH_LIMIT
        after = without(findings, gone, limit) if gone else findings
        left = list(justifications_of(after)) if goal.individuals else []
        if goal.individuals and not left:
            left = list(islice(justify(after, deadline), _SHRUNK))
        # Out of time, rounds go on only as long as each frees someone.
        if not deadline.left and len(after.counter.entities) >= clashing and findings.limits:
            left = []
        clashing = len(after.counter.entities)
        left += emptiness_of(after) if goal.classes and deadline.left else ()
        if not (rest := Requirements(left, prices)):
            deletions.sort(key=lambda deletion: deletion.triple)
            stuck = [clash for clash in rest.stuck if clash.violation.kind != EMPTY]
            return _Plan(deletions, sum(cover.cost for cover in covers), bound, after, stuck)
        known += left


def _unended(after: Findings, stuck: Sequence[Justifications]) -> Iterator[str]:
    entities = after.counter.entities
    if stuck:
        where = (
            f"at {len(entities):,} of the entities, such as {min(entities)}"
            if entities
            else "in the schema"
        )
        yield (
            f"contradictions among protected triples remain {where} "
            f"({stuck[0].violation.kind}); --protect none lets any triple go"
        )
    elif entities:
        yield f"{len(entities):,} of the entities still clash; raise --time-limit"


def _warnings(
    findings: Findings, plan: _Plan, prices: Costs, *, annotations: bool
) -> Iterator[str]:
    if share := gap(plan.cost, plan.bound):
        yield f"the repair is not proven to be the cheapest (gap {share:.1%})"
    if classes := plan.after.unsatisfiable:
        yield (
            f"classes that can have no instance remain: {len(classes):,}, such as {min(classes)}; "
            "`kgfed analyse` explains them"
            + ", and --protect none mends them"
            * prices.keeps_axioms
        )
    if findings.annotation_faults and not annotations:
        yield "faulty annotations are no contradictions, and stay; --annotations deletes them"
    if not (findings.testable or findings.counter.entities or findings.annotation_faults):
        yield "the graph has no axiom that could be violated; give the ontology with --schema"
