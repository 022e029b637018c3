"""The report of `repair`."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from kgfed.rdf.terms import n3
from kgfed.repairs.costs import both_ways
from kgfed.repairs.results import Deletion, Repair
from kgfed.reports.csv import as_csv
from kgfed.reports.document import Document, Section, Table
from kgfed.reports.update import as_update
from kgfed.reports.views import advice
from kgfed.reports.words import Names, number

#: Other triples of a contradiction that a deletion's reason quotes.
_QUOTED = 6


def data(result: Repair) -> dict[str, Any]:
    return {
        "objective": result.objective,
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        "gap": result.gap,
        "solver": result.solver,
        "protected": list(result.protected),
        "entities": len(result.entities),
        "remaining": list(result.remaining),
        "classes_mended": list(result.classes),
        "advice": advice.data(result.advice),
        "protected_suspects": [list(axiom) for step in result.spared for axiom in step.triples],
        "deletions": [
            {
                "triple": list(deletion.triple),
                "kind": deletion.violation.kind,
                "rule": deletion.violation.rule.spell(n3),
                "entity": deletion.example.entity,
                "justification": [list(triple) for triple in deletion.example.triples],
                "origins": [origin._asdict() for _, origin in result.removal.of(deletion.triple)],
            }
            for deletion in result.deletions
        ],
        "axioms": [{"triple": list(r.axiom), "entities": r.entities} for r in result.axioms],
    }


def update(result: Repair) -> str:
    """The SPARQL Update that makes the repair."""
    names = Names(result.run, None, result.context)
    heading = [f"kgfed repair: {_verdict(result, names)}", "Review before you apply this."]
    heading += [f"Incomplete: {gap}" for gap in result.run.missing]
    reasons = {deletion.triple: _reason(deletion, names) for deletion in result.deletions}
    return as_update(heading, reasons, result.removal)


def document(result: Repair) -> Document:
    names = Names(result.run, result.labels, result.context)
    sections = [advice.section(result.advice, names, closing=False)] if result.advice else []
    if result.deletions:
        rules = Counter(deletion.violation.rule for deletion in result.deletions)
        counts = [(rule.spell(names.short), count) for rule, count in rules.most_common()]
        each = [
            (names.triple(d.triple), d.violation.rule.spell(names.short)) for d in result.deletions
        ]
        sections += [
            Section("Deletions by rule", [Table(("rule", "triples"), counts, 10)]),
            Section("Deletions", [Table(("triple", "rule"), each, 10)]),
        ]
    return Document("Repair", _verdict(result, names), sections)


def _verdict(result: Repair, names: Names) -> str:
    if not result.deletions:
        clean = result.complete and not result.entities
        text = "No contradiction found, so nothing to delete." if clean else "No deletion found."
        return _protected(result, names) + text
    cleared = f"{len(result.entities) - len(result.remaining):,} of " if result.remaining else ""
    goals = [f"clear {cleared}{number(len(result.entities), 'entity', 'entities')}"]
    goals *= bool(result.entities)
    if result.classes:
        goals.append(f"let {number(len(result.classes), 'class', 'classes')} have instances")
    if any(deletion.violation.kind == "annotation" for deletion in result.deletions):
        goals.append("be rid of faulty annotations")
    if result.status != "optimal":
        proof = f"The gap is {result.gap:.1%}."
    elif result.objective == "likely":
        proof = "These are the most likely to be wrong."
    else:
        proof = "No repair is cheaper."
    goal = " and ".join(goals) or "mend the schema"
    text = f"Delete {number(len(result.deletions), 'triple')} to {goal}. {proof}"
    text += " The run is incomplete, so more may be needed." * (not result.complete)
    return _protected(result, names) + text


def _protected(result: Repair, names: Names) -> str:
    if not result.spared:
        return ""
    step = result.spared[0]
    axioms = " and ".join(f"`{names.triple(axiom)}`" for axiom in step.triples[:2])
    more = sum(len(step.triples) for step in result.spared) - len(step.triples[:2])
    by_default = result.objective == "smallest" and result.protected == ("schema",)
    way = "; --objective likely may delete axioms" if by_default else ""
    return (
        f"A protected axiom looks like the fault: {axioms}{f', and {more:,} more' * bool(more)}. "
        f"This repair works round it, so it may delete true statements{way}. "
    )


def _reason(deletion: Deletion, names: Names) -> str:
    own = both_ways(deletion.triple)
    others = names.axioms(triple for triple in deletion.example.triples if triple not in own)
    rule = deletion.violation.rule.spell(names.short)
    rest = [f"and {len(others) - _QUOTED:,} more"] * (len(others) > _QUOTED)
    return f"{rule}; clashes with: {' . '.join(others[:_QUOTED] + rest)}" if others else rule


def _csv(result: Repair) -> str:
    names = Names(result.run, None, result.context)
    rows = [(*d.triple, d.violation.kind, _reason(d, names)) for d in result.deletions]
    return as_csv(Table(("subject", "predicate", "object", "kind", "reason"), rows))


FORMATS: dict[str, Callable[[Repair], str]] = {"update": update, "csv": _csv}
