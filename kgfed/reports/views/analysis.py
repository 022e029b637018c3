"""The report of `analyse`."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

from kgfed.contradictions.results import Analysis, Cause, Example, Fault, Finding, Route, Shared
from kgfed.ontology.axioms import PARTLY_USED
from kgfed.patterns import AntiPattern, Sort
from kgfed.patterns.meaning import as_query, meaning
from kgfed.patterns.sorts import position_sorts
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, n3
from kgfed.reports.coverage import coverage_data, headline
from kgfed.reports.document import (
    Block,
    Code,
    Document,
    Drawing,
    Items,
    Omitted,
    Paragraph,
    Plot,
    Section,
    Table,
)
from kgfed.reports.result import first_few
from kgfed.reports.words import Names, number
from kgfed.sources import Run

__all__ = ["data", "document"]

#: How many of each a terminal shows in full.
CAUSES = 5
CLASSES = 5
PATTERNS = 3

_ADVICE = {
    v.DOMAIN: "widen or remove `{}`, if the property is meant for these subjects too",
    v.RANGE: "widen or remove `{}`, if the property is meant for these objects too",
    v.EQUIVALENT_CLASS: "check `{}`: it may be true in one direction only",
    v.EQUIVALENT_PROPERTY: "check `{}`: it may be true in one direction only",
    v.INVERSE_FUNCTIONAL: "remove `{}`, if different things may share a value",
    v.FUNCTIONAL: "remove `{}`, if one thing may have several values",
    v.TRANSITIVE: "remove `{}`, if it holds for one step only",
    v.HAS_KEY: "extend or remove the key in `{}`, if it does not identify its instances",
}


def document(result: Analysis) -> Document:
    names = Names(result.run, result.labels, result.evidence)
    sections = []
    if result.causes:
        causes: list[Block] = [
            _cause(place, cause, names, result) for place, cause in enumerate(result.causes, 1)
        ]
        sections.append(Section("Causes", [*causes, Omitted(len(causes) - CAUSES, "cause")]))
    if result.unsatisfiable:
        sections.append(_unsatisfiable(result, names))
    if result.patterns:
        sections.append(_patterns(result, names))
    if result.unsatisfiable_properties:
        sections.append(_empty_properties(result, names))
    for title, faults in (
        ("Annotation faults, which are no contradictions", result.annotation_faults),
        ("Integrity conditions of SKOS that are broken", result.skos_faults),
    ):
        sections += [_faults(title, faults, names, result.complete)] * bool(faults)
    if result.unchecked:
        lines = [f"{rule.spell(names.short)} ({kind})" for kind, rule in result.unchecked]
        sections.append(Section("Not checked in full", [Items("", first_few(lines))]))
    sections.append(_examined(result, names))
    unused = [f"{count:,} {names.short(term)}" for term, count in result.unused.items()]
    covered = headline(result.schema_coverage, result.run, names, unused)
    return Document("Contradictions", _verdict(result), sections, covered)


def _empty_properties(result: Analysis, names: Names) -> Section:
    blocks: list[Block] = [
        Section(
            names.full(found.property),
            [Code("", names.explanation(found.justification))],
            place > CLASSES,
        )
        for place, found in enumerate(result.unsatisfiable_properties, 1)
    ]
    blocks.append(Omitted(len(blocks) - CLASSES, "property", "properties"))
    return Section("The properties that can have no value", blocks)


def _faults(title: str, faults: Sequence[Fault], names: Names, exact: bool) -> Section:
    blocks: list[Block] = [
        Section(
            f"{fault.rule.spell(names.short)}: broken at {_entities(len(fault.entities), exact)}",
            [Code("", names.explanation(fault.example))],
            place > CAUSES,
        )
        for place, fault in enumerate(faults, 1)
    ]
    return Section(title, [*blocks, Omitted(len(blocks) - CAUSES, "rule")])


def _examined(result: Analysis, names: Names) -> Section:
    def listed(counts: Mapping[Term, int]) -> str:
        return ", ".join(f"{count:,} {names.short(term)}" for term, count in counts.items())

    lines = [f"kinds: {', '.join(result.kinds)}", f"axioms: {listed(result.axioms) or 'none'}"]
    for word, terms in asdict(result.scope).items():
        lines += [f"only these {word}: {', '.join(map(names.short, terms))}"] * bool(terms)
    if result.coverage:
        lines.append(f"reasoner: {result.coverage.statement}")
    elif partly := partly_used(result):
        lines.append(f"axioms that only --reasoner uses in full: {listed(partly)}")
    return Section("Examined", [Items("", lines)])


def _base_names(run: Run) -> dict[str, str]:
    """The base name of each file that shares it with no other."""
    paths = {name for info in run.sources for name in info.files or (info.name,)}
    bases = {path: PurePath(path).name for path in paths if "://" not in path}
    uses = Counter(bases.values())
    return {path: base for path, base in bases.items() if base and uses[base] == 1}


def _example(example: Example, names: Names, result: Analysis) -> Code:
    short = _base_names(result.run)

    def sources(triples: Iterable[Triple]) -> str:
        held = dict.fromkeys(name for t in triples for name in result.origins.get(t, ()))
        return ", ".join(short.get(name, name) for name in held)

    return Code("Example:", names.explanation(example.triples, sources))


def _entities(count: int, exact: bool) -> str:
    return number(count, "entity", "entities", exact=exact)


def _individuals(count: int, exact: bool) -> str:
    return number(count, "individual", exact=exact)


def _headcount(result: Analysis) -> str:
    """Individuals that may be one are no lower bound, so only the entities are then given."""
    count = len(result.entities) + result.unlisted
    entities = _entities(count, result.entities_complete)
    if not result.names_joined:
        return entities
    individuals = _individuals(result.individuals, result.individuals_complete)
    return individuals if result.individuals == count else f"{individuals} ({entities})"


def _verdict(result: Analysis) -> str:
    exact = result.exact
    parts = []
    if result.entities or result.patterns:
        parts.append(
            f"Contradictions found: {_headcount(result)}, "
            f"{number(len(result.causes), 'cause', exact=exact)}, "
            f"{number(len(result.patterns), 'anti-pattern', exact=exact)}, "
            f"{number(result.support, 'justification', exact=exact)}."
        )
    elif reason := result.schema_coverage.nothing_checked:
        parts.append(f"Nothing was checked: {reason}.")
    else:
        where = " among the individuals" if result.found else ""
        where += " in the chosen part" * bool(result.scope)
        where = where if result.complete else " in what could be read"
        parts.append(f"No contradiction found{where}.")
    if both := result.combination:
        parts.append(
            f"Of those found, {_entities(both.entities, True)} and "
            f"{number(both.support, 'justification')} exist only in the combination of the sources."
        )
    if result.unsatisfiable:
        classes = number(len(result.unsatisfiable), "class", "classes")
        parts.append(f"{classes} can have no instance.")
    if empty := len(result.unsatisfiable_properties):
        parts.append(f"{number(empty, 'property', 'properties')} can have no value.")
    for noun, faults in (("annotation", result.annotation_faults), ("SKOS", result.skos_faults)):
        if count := sum(len(fault.entities) for fault in faults):
            parts.append(f"Also {number(count, f'{noun} fault', exact=result.complete)}.")
    return " ".join(parts if result.complete else [*parts, "The run is incomplete."])


def _cause(place: int, cause: Cause, names: Names, result: Analysis) -> Section:
    exact = result.complete and cause.exact

    def route(found: Route) -> str:
        roles = " and ".join(role.spell(names.full) for role in found.roles)
        such = f", such as {names.full(found.example)}" if found.example else ""
        return f"{_entities(found.entities, exact)} {roles}{such}"

    blocks: list[Block] = []
    if cause.routes:
        blocks.append(Items("Most often:", [route(found) for found in cause.routes[:3]]))
    if cause.axioms and cause.entities > 1:
        lines = [f"{names.triple(s.triple)} ({_entities(s.entities, exact)})" for s in cause.axioms]
        blocks.append(Items("Through these axioms:", lines[:3]))
    blocks.append(_example(cause.example, names, result))
    blocks.append(Items("What to change, one of:", _advice(cause, names)))
    rule = cause.violation.rule.spell(names.full)
    counted = exact or (cause.counted and result.individuals_complete)
    title = f"{place}. {rule}: broken by {_individuals(cause.individuals, counted)}"
    return Section(title if cause.entities else f"{place}. {rule}", blocks, place > CAUSES)


def _mark(axiom: Triple) -> Term:
    return axiom[2] if axiom[1] == v.TYPE else axiom[1]


def _advice(cause: Cause, names: Names) -> list[str]:
    advice = []
    suspects = [s for s in cause.axioms if _mark(s.triple) in _ADVICE]
    if suspects and suspects[0].entities * 4 >= cause.entities:
        advice.append(_ADVICE[_mark(suspects[0].triple)].format(names.triple(suspects[0].triple)))
    if any(shared.triple[1] == v.SAME_AS for shared in cause.assertions):
        advice.append("remove a wrong owl:sameAs link; `kgfed sameas` proposes which")
    if cause.assertions:
        top = cause.assertions[0]
        if top.support > 1 and top.support * 2 >= cause.support:
            share = f"{top.support:,} of the {cause.support:,} justifications"
            advice.append(f"check `{names.triple(top.triple)}`, which is in {share}")
        else:
            advice.append("correct the assertions; --entities FILE lists the entities")
    if cause.violation.axioms:
        advice.append(
            f"drop the rule that {cause.violation.rule.spell(names.short)}, if it is wrong"
        )
    return advice


def _unsatisfiable(result: Analysis, names: Names) -> Section:
    blocks: list[Block] = []
    roots = [found for found in result.unsatisfiable if not found.because_of]
    for place, found in enumerate(roots, 1):
        below = number(found.below or 0, "class", "classes", exact=result.entities_complete)
        title = names.full(found.cls) + f", with {below} below it" * bool(found.below)
        blocks.append(
            Section(title, [Code("", names.explanation(found.justification))], place > CLASSES)
        )
    blocks.append(Omitted(len(blocks) - CLASSES, "root"))
    return Section("The topmost classes that can have no instance", blocks)


def _patterns(result: Analysis, names: Names) -> Section:
    bound = "" if result.exact else " (at least)"
    table = Table(
        ("id", "kind", "family", "size", f"individuals{bound}", f"support{bound}"),
        [
            (p.id, p.kind, p.family, p.size, finding.individuals, finding.support)
            for finding in result.patterns
            for p in [finding.pattern]
        ],
        shown=10,
    )
    shown = [
        _pattern(finding, names, result, place > PATTERNS)
        for place, finding in enumerate(result.patterns, 1)
    ]
    return Section("Anti-patterns", [table, _spread(result), *shown])


def _spread(result: Analysis) -> Section:
    sizes = distribution(finding.pattern.size for finding in result.patterns)
    supports = distribution(finding.support for finding in result.patterns)
    count = number(len(result.patterns), "anti-pattern", exact=result.exact)
    plots = [Plot("size", "anti-patterns", sizes), Plot("support", "anti-patterns", supports)]
    title = f"Sizes and supports of {count}; the largest has {number(max(sizes), 'triple')}"
    return Section(title, plots, detail=True)


def _pattern(finding: Finding, names: Names, result: Analysis, detail: bool) -> Section:
    exact = result.complete and finding.exact
    pattern = finding.pattern
    blocks: list[Block] = [Paragraph(meaning(pattern)), _drawing(pattern, names)]
    blocks += [_example(found, names, result) for found in finding.examples[:1]]
    blocks.append(Code("Query:", as_query(pattern).strip()))
    support = number(finding.support, "justification", exact=exact)
    title = f"{finding.pattern.id}: {_individuals(finding.individuals, exact)}, {support}"
    return Section(title, blocks, detail)


def _drawing(pattern: AntiPattern, names: Names) -> Drawing:
    """The assertions stand out from the axioms."""
    edges = [(s, p, o) for s, p, o in (map(names.short, triple) for triple in pattern.triples)]
    sorts = position_sorts(pattern.triples)
    asserted = [edge for edge, at in zip(edges, sorts, strict=True) if at[0] is Sort.INDIVIDUAL]
    return Drawing(edges, asserted)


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
