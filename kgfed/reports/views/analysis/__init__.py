"""The report of `analyse`: the advice, and then what was found."""

from dataclasses import asdict, replace
from functools import partial

from kgfed.contradictions.results import Analysis
from kgfed.contradictions.search import KINDS
from kgfed.rdf.terms import Term, n3
from kgfed.reports.coverage import headline
from kgfed.reports.document import Document, Items, More, OnPage, Section
from kgfed.reports.result import first_few, graph_name
from kgfed.reports.views import advice
from kgfed.reports.views.analysis import findings, patterns
from kgfed.reports.views.analysis.individuals import individuals
from kgfed.reports.views.analysis.keys import data, partly_used
from kgfed.reports.views.analysis.reading import Reading
from kgfed.reports.views.analysis.verdict import verdict

__all__ = ["data", "document"]


def document(result: Analysis) -> Document:
    reading = Reading(result)
    names = reading.names
    sections = []
    if result.advice:
        sections.append(replace(advice.section(result.advice, names), layout="advice"))
    found = list(findings.sections(reading))
    if result.entities:  # they follow the causes
        found.insert(1, Section("Individuals", [OnPage(partial(individuals, reading))]))
    sections += found
    if result.patterns:
        sections.append(patterns.section(reading))
    if result.unchecked:
        lines = [f"{rule.spell(names.readable)} ({kind})" for kind, rule in result.unchecked]
        sections.append(Section("Not checked in full", [Items("", first_few(lines))]))
    sections.append(_examined(reading))
    unused = [f"{count:,} {names.short(term)}" for term, count in result.unused.items()]
    return Document(
        f"Analysis of {graph_name(result.run)}",
        verdict(result),
        sections,
        headline(result.schema_coverage, result.run, names, unused),
        partial(patterns.table, result) if result.patterns else None,
        partial(_explanations, reading),
    )


def _examined(reading: Reading) -> Section:
    """Where contradictions were found, a short report gives only the limits of the search."""
    result, names = reading.result, reading.names

    def listed(counts: dict[Term, int]) -> str:
        return ", ".join(f"{count:,} {names.short(term)}" for term, count in counts.items())

    kinds = f"kinds: {', '.join(result.kinds)}"
    axioms = f"axioms: {listed(dict(result.axioms)) or 'none'}"
    limits = [
        f"only these {word}: {', '.join(map(names.short, terms))}"
        for word, terms in asdict(result.scope).items()
        if terms
    ]
    if result.coverage:
        limits.append(f"reasoner: {result.coverage.statement}")
    elif partly := partly_used(result):
        limits.append(f"axioms that only --reasoner uses in full: {listed(partly)}")
    whole = Items("", [kinds, axioms, *limits])
    if not result.found:
        return Section("Examined", [whole])
    limits = [kinds] * (not set(KINDS) <= set(result.kinds)) + limits
    return Section("Examined", [More(lambda: [whole], [Items("", limits)] if limits else [])])


def _explanations(reading: Reading) -> dict[str, list[str]]:
    result, explain = reading.result, reading.names.explanation
    texts = {
        cause.violation.rule.spell(n3): f"For example:\n{explain(cause.example.triples)}"
        for cause in result.causes
    }
    for found in result.unsatisfiable:
        if not found.because_of:
            key = f"every class can have an instance {n3(found.cls)}"
            texts[key] = explain(found.justification)
    for empty in result.unsatisfiable_properties:
        key = f"every property can have a value {n3(empty.property)}"
        texts[key] = explain(empty.justification)
    return {key: text.split("\n") for key, text in texts.items()}
