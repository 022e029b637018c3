"""The report of `repair`."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from kgfed.rdf.terms import Term, n3
from kgfed.repairs.costs import both_ways
from kgfed.repairs.results import Deletion, Repair
from kgfed.reports.csv import as_csv
from kgfed.reports.document import Document, Section, Table
from kgfed.reports.update import as_update
from kgfed.reports.words import Names, number

#: Other triples of a contradiction that a deletion's reason quotes.
_QUOTED = 6


def data(result: Repair) -> dict[str, Any]:
    return {
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        "gap": result.gap,
        "solver": result.solver,
        "protected": list(result.protected),
        "entities": len(result.entities),
        "remaining": list(result.remaining),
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
    names = Names(result.run)
    heading = [f"kgfed repair: {_verdict(result)}", "Review before you apply this."]
    heading += [f"Incomplete: {gap}" for gap in result.run.missing]
    reasons = {deletion.triple: _reason(deletion, names.short) for deletion in result.deletions}
    return as_update(heading, reasons, result.removal)


def document(result: Repair) -> Document:
    names = Names(result.run, result.labels)
    sections = []
    if result.axioms:
        rows = [(names.triple(relief.axiom), relief.entities) for relief in result.axioms]
        table = Table(("axiom", "entities cleared"), rows, 5)
        sections.append(Section("Axioms whose removal alone would clear most entities", [table]))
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
    return Document("Repair", _verdict(result), sections)


def _verdict(result: Repair) -> str:
    entities = number(len(result.entities), "entity", "entities")
    if not result.deletions:
        clean = result.complete and not result.entities
        return "No contradiction found, so nothing to delete." if clean else "No deletion found."
    cleared = f"{len(result.entities) - len(result.remaining):,} of " if result.remaining else ""
    goal = f"clear {cleared}{entities}" if result.entities else "mend the schema"
    proof = (
        "No repair is cheaper." if result.status == "optimal" else f"The gap is {result.gap:.1%}."
    )
    text = f"Delete {number(len(result.deletions), 'triple')} to {goal}. {proof}"
    return text if result.complete else f"{text} The run is incomplete, so more may be needed."


def _reason(deletion: Deletion, name: Callable[[Term], str]) -> str:
    others = [t for t in deletion.example.triples if t not in both_ways(deletion.triple)]
    quoted = [" ".join(map(name, triple)) for triple in others[:_QUOTED]]
    quoted += [f"and {len(others) - _QUOTED:,} more"] if len(others) > _QUOTED else []
    rule = deletion.violation.rule.spell(name)
    return f"{rule}; clashes with: {' . '.join(quoted)}" if others else rule


def _csv(result: Repair) -> str:
    rows = [(*d.triple, d.violation.kind, _reason(d, n3)) for d in result.deletions]
    return as_csv(Table(("subject", "predicate", "object", "kind", "reason"), rows))


FORMATS: dict[str, Callable[[Repair], str]] = {"update": update, "csv": _csv}
