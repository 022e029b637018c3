"""Whether advice and `repair` find faults that were planted in clean graphs."""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import partial
from unittest.mock import Mock, patch

import kgfed
from benchmarks.gardens import HELD_OUT, gardens
from benchmarks.harness import Bench, Table, expect
from benchmarks.planting import FAULTS, SYSTEMATIC, Garden, Planted
from kgfed.contradictions.advice.diagnosis import diagnose
from kgfed.contradictions.advice.steps import advise
from kgfed.contradictions.disjointness.proofs import PATH_LIMIT
from kgfed.contradictions.search import KINDS, search
from kgfed.ontology.axioms import undirected
from kgfed.rdf.terms import Triple
from kgfed.repairs import planner
from kgfed.sources import Notes, TableSource

SEEDS = 4
#: The time limit of each repair. One that runs out is scored by what it has deleted.
SECONDS = 15
_METHODS = ("plain", "smallest", "likely")


def trial(garden: Garden, planted: Planted) -> Counter[str]:
    """What each method gets right. `plain` is the smallest repair, with ties left to their order.

    The three repairs share one search and one diagnosis, to save time.
    """
    graph = TableSource.of(sorted(garden.triples - planted.replaced | planted.wrong))
    wrong = set(map(undirected, planted.wrong))
    with Notes() as notes:
        findings = search(graph, KINDS, PATH_LIMIT, notes)
        diagnosis = diagnose(findings, graph, notes)
    shared = {"search": findings, "diagnose": diagnosis, "advise": advise(findings, diagnosis)}
    repair = partial(kgfed.repair, graph, time_limit=SECONDS)
    with patch.multiple(planner, **{name: Mock(return_value=x) for name, x in shared.items()}):
        with patch.object(planner, "break_ties"):
            plain = repair()
        with patch.object(planner, "rank_axioms", return_value=()):
            smallest, likely = repair(), repair(objective="likely")
    expect(likely.entities, "a planted fault was missed")
    expect(not (likely.remaining and likely.complete), "a repair leaves a clash, and is complete")
    score = Counter(runs=1, planted=len(wrong))
    first = likely.advice[0]
    score["advice"] = _is_fault(first.triples, wrong)
    score["decided"] = first.decided
    score["decided advice"] = first.decided and _is_fault(first.triples, wrong)
    score["ranking"] = any(_is_fault([relief.axiom], wrong) for relief in plain.axioms[:1])
    sums: dict[str, float] = {}
    for method, result in zip(_METHODS, (plain, smallest, likely), strict=True):
        deleted = {undirected(deletion.triple) for deletion in result.deletions}
        sums[f"{method} precision"] = len(deleted & wrong) / max(len(deleted), 1)
        sums[f"{method} recall"] = len(deleted & wrong) / len(wrong)
    score.update(sums)  # type: ignore[arg-type]
    return score


def _is_fault(named: Collection[Triple], wrong: set[Triple]) -> bool:
    """Whether nine tenths of some triples are planted, and they are nine tenths of those."""
    return len(wrong.intersection(map(undirected, named))) >= 0.9 * max(len(named), len(wrong))


def tables(bench: Bench) -> Iterator[Table]:
    scores: dict[tuple[str, str], Counter[str]] = {}
    for name, make in gardens(bench.data, bench.inputs):
        garden = make()
        for fault in FAULTS:
            planted = filter(None, (garden.plant(fault, seed) for seed in range(SEEDS)))
            scores[name, fault] = total = Counter()
            for found in planted:
                total.update(trial(garden, found))
    names = list(dict.fromkeys(name for name, _ in scores))
    tuning = [name for name in names if name not in HELD_OUT]

    def row(title: str, graphs: Collection[str], faults: Collection[str]) -> list[object]:
        total, systematic = Counter[str](), Counter[str]()
        for (name, fault), score in scores.items():
            if name in graphs and fault in faults:
                total.update(score)
                systematic.update(score if fault in SYSTEMATIC else {})
        runs = systematic["runs"]
        firsts = [f"{systematic[key]:d} of {runs}" if runs else "" for key in ("ranking", "advice")]
        shares = (
            " / ".join(
                f"{total[f'{m} {key}'] / total['runs']:.2f}" for key in ("precision", "recall")
            )
            for m in _METHODS
        )
        return [title, total["runs"], *firsts, *shares]

    columns = ["", "Runs", "First of `axioms[]`", "First advice"]
    columns += ["Smallest, no evidence", "Smallest", "Likely"]
    for caption, graphs in (("The scoring was chosen on:", tuning), ("Held out:", HELD_OUT)):
        rows = [row(name, [name], FAULTS) for name in graphs]
        yield Table(caption, columns, [*rows, row("All", graphs, FAULTS)])
    yield Table("Held out, by fault:", columns, [row(f, HELD_OUT, [f]) for f in FAULTS])
    firm = [s for (name, fault), s in scores.items() if name in HELD_OUT and fault in SYSTEMATIC]
    counts = [sum(score[key] for score in firm) for key in ("runs", "decided", "decided advice")]
    yield Table(
        "Held out, systematic faults:", ["Runs", "First step decided", "And right"], [counts]
    )
