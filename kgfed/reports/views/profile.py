"""The report of `profile`."""

import json
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from kgfed.profiling.anomalies import Hub, Mixture, Stray
from kgfed.profiling.arrays import Records
from kgfed.profiling.patterns import Cardinality, Figures, Pattern, Patterns
from kgfed.profiling.profile import Profile, Suspect
from kgfed.rdf.terms import Term, n3
from kgfed.reports.csv import as_csv
from kgfed.reports.document import Block, Cell, Document, Items, Omitted, Section, Table
from kgfed.reports.words import Names, number

#: The warnings that a terminal shows, and those that a page shows.
SHOWN = 10
LISTED = 200

_COLUMNS = (
    *("subject", "property", "object", "frequency", "instances"),
    *(f"{figure}_{end}" for end in ("objects", "subjects") for figure in ("min", "avg", "max")),
)


def data(result: Profile) -> dict[str, Any]:
    names = Names(result.run, result.labels)
    worst = [_sentence(suspect, names, n3) for suspect in result.suspects[:SHOWN]]
    return {
        "warnings": [*worst, *result.warnings],
        "ratio": result.ratio,
        "suspects": [_suspect_data(suspect) for suspect in result.suspects],
        "patterns": _PatternData(result.patterns),
        "patterns_left_out": result.patterns.rare,
        "types": [
            {
                "type": count.cls,
                "occurrences": count.occurrences,
                "minimal": count.minimal,
                "instances": count.instances,
                "stands_as": count.stands_as,
            }
            for count in result.types
        ],
        "datatypes": [{"datatype": d, "occurrences": n} for d, n in result.datatypes.items()],
        "properties": [count._asdict() for count in result.properties],
        "labels": dict(result.labels),
    }


class _PatternData(Records[dict[str, Any]]):
    """The patterns as JSON objects. There may be millions, so they can spell themselves."""

    def __init__(self, patterns: Patterns) -> None:
        super().__init__(len(patterns), lambda rows: map(_pattern_data, patterns.take(rows)))
        self._patterns = patterns
        self._names = [
            list(map(json.dumps, names)) for names in (patterns.types, patterns.properties)
        ]
        self._ending = cache(lambda place: json.dumps(_figures_data(patterns.figures(place)))[1:])

    def spell(self, items: slice) -> list[str]:
        (types, properties), ending = self._names, self._ending
        return [
            f'{{"subject": {types[s]}, "property": {properties[p]}, "object": {types[o]}, '
            f"{ending(n)}"
            for s, p, o, n in zip(*self._patterns.numbers(items), strict=True)
        ]


def _pattern_data(pattern: Pattern) -> dict[str, Any]:
    terms = {"subject": pattern.subject, "property": pattern.property, "object": pattern.object}
    return terms | _figures_data(pattern[3:])


def _figures_data(figures: Figures) -> dict[str, Any]:
    frequency, instances, objects, subjects = figures
    return {
        "frequency": frequency,
        "instances": instances,
        "objects_per_subject": objects._asdict(),
        "subjects_per_object": subjects._asdict(),
    }


def _suspect_data(suspect: Suspect) -> dict[str, Any]:
    figures: dict[str, Any]
    match suspect:
        case Hub(pattern, inverse, average):
            figures = {
                "kind": "hub",
                "property": pattern.property,
                "subject": pattern.subject,
                "object": pattern.object,
                "end": "object" if inverse else "subject",
                "max": _cardinality(suspect).max,
                "average": average,
            }
        case Mixture(p, resources, literals):
            figures = {"kind": "mixed", "property": p, "resources": resources, "literals": literals}
        case Stray(kind, p, expected, triples, types):
            figures = {"kind": kind, "property": p, "expected": list(expected), "triples": triples}
            figures["types"] = [{"type": cls, "triples": count} for cls, count in types]
    return figures | {"entities": [named._asdict() for named in suspect.entities]}


def document(result: Profile) -> Document:
    names = Names(result.run, result.labels)
    short = names.short
    types = [(short(t.cls), t.occurrences, t.minimal, t.instances) for t in result.types]
    properties = [(short(p), triples, literals) for p, triples, literals in result.properties]
    datatypes = [(short(datatype), count) for datatype, count in result.datatypes.items()]
    columns = [column.replace("_", " ") for column in _COLUMNS]
    tables = {
        "Patterns": Table(columns, result.patterns.map(lambda pattern: _row(pattern, short))),
        "Types": Table(("type", "occurrences", "minimal", "instances"), types, 10),
        "Properties": Table(("property", "occurrences", "literals"), properties, 10),
        "Datatypes": Table(("datatype", "occurrences"), datatypes, 10),
    }
    sections = [Section(title, [table]) for title, table in tables.items() if table.rows]
    if result.suspects:
        lines = [_sentence(suspect, names, short) for suspect in result.suspects[:LISTED]]
        blocks: list[Block] = [Items("", lines[:SHOWN])]
        if more := lines[SHOWN:]:
            blocks.append(Section(f"The next {len(more):,}", [Items("", more)], detail=True))
            blocks.append(Omitted(len(result.suspects) - SHOWN, "warning"))
        sections.insert(0, Section("Warnings about the data, worst first", blocks))
    return Document("Profile", _verdict(result), sections)


def _row(pattern: Pattern, name: Callable[[Term], str]) -> tuple[Cell, ...]:
    ends = *pattern.objects_per_subject[1:], *pattern.subjects_per_object[1:]
    return *map(name, pattern[:3]), pattern.frequency, pattern.instances, *ends


def _verdict(result: Profile) -> str:
    rare = result.patterns.rare
    patterns, types = (
        number(len(result.patterns) + rare, "pattern"),
        number(len(result.types), "type"),
    )
    properties = number(len(result.properties), "property", "properties")
    warnings = number(len(result.suspects), "warning")
    verdict = f"{patterns} over {types} and {properties}; {warnings}."
    if rare:
        verdict += f" {rare:,} of the patterns are too rare to be listed."
    return verdict if result.complete else f"{verdict} They cover only what could be read."


def _cardinality(hub: Hub) -> Cardinality:
    return hub.pattern.subjects_per_object if hub.inverse else hub.pattern.objects_per_subject


def _sentence(suspect: Suspect, names: Names, name: Callable[[Term], str]) -> str:
    """A warning in words. `name` spells a term, and `names` adds an entity's label."""
    entities = [
        name(e) + names.full(e).removeprefix(names.short(e)) for e, _ in suspect.entities[:3]
    ]
    counted = [f"{e} ({n:,})" for e, (_, n) in zip(entities, suspect.entities, strict=False)]
    match suspect:
        case Hub(pattern, inverse, average, of_property):
            s, p, o = map(name, pattern[:3])
            most = _cardinality(suspect).max
            links = f"is the {p} of {most:,} {s}" if inverse else f"has {most:,} {o} as {p}"
            peers = "the property" if of_property else o if inverse else s
            text = f"{entities[0] if entities else 'a node'} {links}; "
            text += f"the average for {peers} is {average:,.1f}"
            return f"{text}; also {', '.join(counted[1:])}" if counted[1:] else text
        case Mixture(p, resources, literals):
            text = f"{name(p)} has {number(resources, 'resource')} and "
            text += f"{number(literals, 'literal')} as values"
            lead = f"the {'literals' if literals <= resources else 'resources'} are at"
        case Stray(kind, p, expected, triples, types):
            end = {"domain": "subject", "range": "object", "datatype": "literal"}[kind]
            text = f"{name(p)} has the {'domain' if kind == 'domain' else 'range'} "
            text += f"{' or '.join(map(name, expected))}, but in {number(triples, 'triple')} "
            text += f"the {end} is {', '.join(name(cls) for cls, _ in types[:3])}"
            text += " or other" * (len(types) > 3)
            lead = "see"
    return f"{text}; {lead} {', '.join(counted)}" if counted else text


def _csv(result: Profile) -> str:
    return as_csv(Table(_COLUMNS, result.patterns.map(lambda pattern: _row(pattern, str))))


def _void(result: Profile) -> str:
    """VoID in Turtle. A partition of a class takes in its subclasses."""
    return (
        "@prefix void: <http://rdfs.org/ns/void#> .\n"
        "@prefix ext: <http://ldf.fi/void-ext#> .\n"
        "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n\n"
        + " ;\n  ".join(["[] a void:Dataset", *_void_statements(result)])
        + " .\n"
    )


def _void_statements(result: Profile) -> Iterator[str]:
    data = [source for source in result.run.sources if not source.schema]
    if not result.complete:
        yield 'rdfs:comment "Incomplete: the counts cover only what could be read."'
    elif len(data) == 1 and data[0].triples is not None:
        yield f"void:triples {data[0].triples}"
    if result.complete:
        yield f"void:classes {len(result.types)}"
    for p, triples, _ in result.properties:
        yield f"void:propertyPartition [ void:property {n3(p)} ; void:triples {triples} ]"
    partitions: dict[Term, dict[Term, list[str]]] = {count.cls: {} for count in result.types}
    for s, p, o, _, instances, *_ in result.patterns:
        part = "datatypePartition [ ext:datatype" if o in result.datatypes else None
        part = f"ext:{part or 'objectClassPartition [ void:class'} {n3(o)}"
        partitions.setdefault(s, {}).setdefault(p, []).append(
            f"{part} ; void:triples {instances} ]"
        )
    entities = {count.cls: f" ; void:entities {count.instances}" for count in result.types}
    for cls, properties in partitions.items():
        inner = "".join(
            f" ;\n    void:propertyPartition [ void:property {n3(p)}"
            + "".join(f" ;\n      {part}" for part in parts)
            + " ]"
            for p, parts in properties.items()
        )
        yield f"void:classPartition [ void:class {n3(cls)}{entities.get(cls, '')}{inner} ]"


FORMATS = {"void": _void, "csv": _csv}
