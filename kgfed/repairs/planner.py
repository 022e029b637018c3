"""`repair`: solve, analyse what is left, and solve again with any contradictions not yet listed."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from kgfed.contradictions.disjointness.proofs import PATH_LIMIT
from kgfed.contradictions.findings import LABELS, Findings
from kgfed.contradictions.search import chosen_kinds, search
from kgfed.milp import DEFAULT_SOLVER, TIME_LIMIT, Solver, gap
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple
from kgfed.repairs.costs import Costs, weights_of
from kgfed.repairs.hitting_set import minimise
from kgfed.repairs.requirements import (
    Justifications,
    Requirements,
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
    entities = findings.counter.entities
    found = [
        Relief(axiom, len(entities - without(findings, [axiom], path_limit=1).counter.entities))
        for axiom in sorted(counts, key=lambda axiom: (-counts[axiom], axiom))[:TOP]
    ]
    return tuple(sorted((r for r in found if r.entities), key=lambda r: -r.entities))


#: Entities without a listed justification that get one in each round.
_SHRUNK = 20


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
    only: str | Iterable[str] = (),
    protect: str | Iterable[str] = (),
    weights: Mapping[str, float] | None = None,
    solver: str = DEFAULT_SOLVER,
    time_limit: float = TIME_LIMIT,
) -> Repair:
    """Find the cheapest triples to delete so that no contradiction is left. Nothing is changed.

    >>> len(kgfed.repair(kgfed.open_graph("examples/library.ttl")).deletions)
    3

    :param only: the kinds of contradiction to end; all of them by default.
    :param protect: parts from which nothing is deleted: `schema`, `data`, a source, a named graph
        or a property. The schema is protected unless this has `data` or `none`, or it is weighted.
    :param weights: for such parts, the factor by which their triples are dearer to delete.
    :param time_limit: seconds for the search, after the analysis.
    """
    kinds = chosen_kinds(only)
    parts = {expand(part, graph): n for part, n in weights_of(protect, weights or {}).items()}
    engine = Solver(solver, time_limit)
    with Notes() as notes:
        prices = Costs(graph, parts)
        findings = search(graph, kinds, PATH_LIMIT, notes)
        clashes = list(justifications_of(findings))
        plan = _plan(findings, clashes, prices, engine)
        progress.info("ranking axioms")
        axioms = rank_axioms(findings, clashes)
        triples = [deletion.triple for deletion in plan.deletions]
        removal = locate(graph, triples)
        shown = dict.fromkeys(term for t in (*(r.axiom for r in axioms), *triples) for term in t)
        notes.missing += _unended(plan.after, plan.stuck)
        notes.warnings += [*_warnings(findings, plan), *removal.warnings]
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
            removal=removal,
        )


def _plan(
    findings: Findings, clashes: Sequence[Justifications], prices: Costs, solver: Solver
) -> _Plan:
    """Each round's bound holds for the whole problem, since it has only some of its demands."""
    deadline = solver.start()
    known, bound = list(clashes), 0.0
    while True:
        progress.info("choosing deletions")
        demands = Requirements(known, prices)
        covers = demands.covers()
        bound = max(bound, minimise(covers, solver, deadline))
        deletions = [deletion for cover in covers for deletion in demands.deletions(cover)]
        after = without(findings, (d.triple for d in deletions)) if deletions else findings
        left = list(justifications_of(after))
        if not left:
            unlisted = sorted(after.counter.entities)[:_SHRUNK]
            left = [justify(after, entity) for entity in unlisted if deadline.left]
        if not (rest := Requirements(left, prices)):
            deletions.sort(key=lambda deletion: deletion.triple)
            return _Plan(deletions, sum(cover.cost for cover in covers), bound, after, rest.stuck)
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


def _warnings(findings: Findings, plan: _Plan) -> Iterator[str]:
    if share := gap(plan.cost, plan.bound):
        yield f"the repair is not proven to be the smallest (gap {share:.1%})"
    if classes := plan.after.unsatisfiable:
        yield (
            f"classes that can have no instance remain: {len(classes):,}, such as {min(classes)}; "
            "`kgfed analyse` explains them"
        )
    if not (findings.testable or findings.counter.entities):
        yield "the graph has no axiom that could be violated; give the ontology with --schema"
