"""The JSON keys of an analysis."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from kgfed.contradictions.results import Analysis, Cause, Example, Fault, Shared
from kgfed.ontology.axioms import PARTLY_USED
from kgfed.rdf.terms import Term, Triple, n3
from kgfed.reports.coverage import coverage_data
from kgfed.reports.patterns import describe
from kgfed.reports.views import advice


def data(result: Analysis) -> dict[str, Any]:
    coverage = result.coverage
    return {
        "coverage": coverage_data(result.schema_coverage, result.run, result.unused),
        "kinds": list(result.kinds),
        "axioms": dict(result.axioms),
        "unused_axioms": dict(result.unused),
        "partly_used_axioms": partly_used(result),
        "reasoner": coverage and {"statement": coverage.statement, **coverage.figures},
        "scope": {key: list(terms) for key, terms in asdict(result.scope).items()}
        if result.scope
        else None,
        "unchecked": [
            {"kind": kind, "rule": rule.spell(n3), "terms": list(rule.terms)}
            for kind, rule in result.unchecked
        ],
        "individuals": result.individuals,
        "individuals_complete": result.individuals_complete,
        "entities": len(result.entities) + result.unlisted,
        "entities_listed": len(result.entities),
        "entities_complete": result.entities_complete,
        "support": result.support,
        "statistics": _statistics(result),
        "only_in_combination": result.combination and asdict(result.combination),
        "advice": advice.data(result.advice),
        "causes": [_cause_data(cause, result) for cause in result.causes],
        "unsatisfiable": [
            {
                "class": found.cls,
                "root": found.because_of is None,
                "because_of": found.because_of,
                "below": found.below,
                "justification": _triples(found.justification),
            }
            for found in result.unsatisfiable
        ],
        "unsatisfiable_properties": [
            {"property": found.property, "justification": _triples(found.justification)}
            for found in result.unsatisfiable_properties
        ],
        "annotation_faults": list(map(_fault_data, result.annotation_faults)),
        "skos_faults": list(map(_fault_data, result.skos_faults)),
        "patterns": [
            {
                "id": finding.pattern.id,
                "kind": finding.pattern.kind,
                "family": finding.pattern.family,
                "description": describe(finding.pattern),
                "size": finding.pattern.size,
                "support": finding.support,
                "support_complete": result.complete and finding.exact,
                "individuals": finding.individuals,
                "entities": finding.entities,
                "bgp": finding.pattern.bgp,
                "examples": [_example_data(example, result) for example in finding.examples],
            }
            for finding in result.patterns
        ],
        "labels": dict(sorted(result.labels.items())),
    }


def partly_used(result: Analysis) -> dict[Term, int]:
    return {term: count for term, count in result.axioms.items() if term in PARTLY_USED}


def distribution(values: Iterable[int]) -> dict[int, int]:
    return dict(sorted(Counter(values).items()))


def _statistics(result: Analysis) -> dict[str, Any]:
    sizes = distribution(finding.pattern.size for finding in result.patterns)
    supports = distribution(finding.support for finding in result.patterns)
    return {
        "anti_patterns": len(result.patterns),
        "largest_anti_pattern": max(sizes, default=0),
        "size_distribution": [{"size": k, "patterns": n} for k, n in sizes.items()],
        "support_distribution": [{"support": k, "patterns": n} for k, n in supports.items()],
    }


def _triples(triples: Iterable[Triple]) -> list[list[str]]:
    return [list(triple) for triple in triples]


def _fault_data(fault: Fault) -> dict[str, Any]:
    return {
        "rule": fault.rule.spell(n3),
        "terms": list(fault.rule.terms),
        "entities": len(fault.entities),
        "members": list(fault.entities),
        "assertions": _triples(fault.assertions),
        "example": _triples(fault.example),
    }


def _example_data(example: Example, result: Analysis) -> dict[str, Any]:
    sources = [list(_sources(triple, result)) for triple in example.triples]
    return {"entity": example.entity, "triples": _triples(example.triples), "sources": sources}


def _sources(triple: Triple, result: Analysis) -> tuple[str, ...]:
    only = [name for source in result.run.sources for name in source.files or (source.name,)]
    return result.origins.get(triple, tuple(only) if len(only) == 1 else ())


def _cause_data(cause: Cause, result: Analysis) -> dict[str, Any]:
    def shared(found: Iterable[Shared]) -> list[dict[str, Any]]:
        return [{"triple": s.triple, "support": s.support, "entities": s.entities} for s in found]

    return {
        "kind": cause.violation.kind,
        "rule": cause.violation.rule.spell(n3),
        "terms": list(cause.violation.rule.terms),
        "violated": _triples(cause.violation.axioms),
        "individuals": cause.individuals,
        "entities": cause.entities,
        "counted": cause.counted,
        "members": list(cause.members),
        "support": cause.support,
        "axioms": shared(cause.axioms),
        "assertions": shared(cause.assertions),
        "routes": [
            {
                "roles": [role.spell(n3) for role in route.roles],
                "entities": route.entities,
                "example": route.example,
            }
            for route in cause.routes
        ],
        "patterns": list(cause.patterns),
        "example": _example_data(cause.example, result),
    }
