"""The sections on causes, on what can have no instance or value, and on faults."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from kgfed.contradictions.results import Cause, Fault, Route, Unsatisfiable
from kgfed.reports.document import Block, Code, Items, More, Omitted, OnPage, Paragraph, Section
from kgfed.reports.views.analysis.paths import LEGEND, class_paths, paths
from kgfed.reports.views.analysis.reading import Reading
from kgfed.reports.views.analysis.verdict import entities, individuals
from kgfed.reports.words import number

#: The entries of a section that a short report names, and the causes that a page unfolds.
SHOWN = 5
#: The lines that a short report spends on explanations.
LINES = 26
#: The causes, and the classes, that get a drawing.
DRAWN = 200


class _Entry(NamedTuple):
    title: str
    explanation: Code
    #: What stands before the explanation in a short report, and in the others.
    short: Sequence[Block] = ()
    full: Sequence[Block] = ()


def sections(reading: Reading) -> Iterator[Section]:
    """A short report explains the first entry, and then those for which it has lines left."""
    result, names = reading.result, reading.names
    causes = [_cause(*pair, reading) for pair in enumerate(result.causes, 1)]
    roots = (found for found in result.unsatisfiable if not found.because_of)
    classes = [_root(*pair, reading) for pair in enumerate(roots, 1)]
    properties = [
        _Entry(names.readable(found.property), Code("", names.explanation(found.justification)))
        for found in result.unsatisfiable_properties
    ]
    annotations = [_fault(fault, reading) for fault in result.annotation_faults]
    skos = [_fault(fault, reading) for fault in result.skos_faults]
    left, drawn = LINES, bool(result.entities)
    for title, entries, nouns in (
        ("Causes", causes, ("cause", "causes")),
        ("The topmost classes that can have no instance", classes, ("root", "roots")),
        ("The properties that can have no value", properties, ("property", "properties")),
        ("Annotation faults, which are no contradictions", annotations, ("rule", "rules")),
        ("Integrity conditions of SKOS that are broken", skos, ("rule", "rules")),
    ):
        short: list[Block] = []
        for entry in entries[:SHOWN]:
            lines = entry.explanation.text.count("\n") + 3 + len(entry.short)
            if lines > left and left < LINES:
                break
            left -= lines
            short.append(Section(entry.title, [*entry.short, entry.explanation]))
        named = [Paragraph(entry.title) for entry in entries[len(short) : SHOWN]]
        short += [Paragraph("")] * bool(short and named) + named
        if len(entries) > SHOWN:
            short.append(Omitted(len(entries) - SHOWN, *nouns))
        elif named:
            short.append(Paragraph(f"(--verbose explains {'these' if named[1:] else 'this'})"))
        unfolded = SHOWN if entries is causes else 3
        full = [
            Section(entry.title, [*entry.full, entry.explanation], place >= unfolded)
            for place, entry in enumerate(entries)
        ]
        if entries:
            legend = [OnPage(lambda: [Paragraph(LEGEND)])] * (entries is causes and drawn)
            yield Section(title, [*legend, More(full, short)], layout="cards")


def _cause(place: int, cause: Cause, reading: Reading) -> _Entry:
    result, names = reading.result, reading.names
    exact = result.complete and cause.exact

    def route(found: Route) -> str:
        roles = " and ".join(role.spell(names.readable) for role in found.roles)
        such = f", such as {names.full(found.example)}" if found.example else ""
        return f"{entities(found.entities, exact)} {roles}{such}"

    routes = [route(found) for found in cause.routes[:3]]
    full: list[Block] = [OnPage(partial(paths, cause, reading))] * (place <= DRAWN)
    full += [Items("Most often:", routes)] * bool(routes)
    if cause.axioms and cause.entities > 1:
        lines = {names.triple(s.triple): s.entities for s in reversed(cause.axioms)}
        shared = [f"`{text}` ({entities(count, exact)})" for text, count in reversed(lines.items())]
        full.append(Items("Through these axioms:", shared[:3]))
    short = [Paragraph(f"Most often: {text}") for text in routes[:1] if cause.entities > 1]
    title = f"{place}. {reading.rule(cause)}"
    counted = exact or (cause.counted and result.individuals_complete)
    title += f": broken by {individuals(cause.individuals, counted)}" * bool(cause.entities)
    return _Entry(title, reading.example(cause.example), short, full)


def _root(place: int, found: Unsatisfiable, reading: Reading) -> _Entry:
    below = number(found.below or 0, "class", "classes", exact=reading.result.entities_complete)
    title = reading.names.readable(found.cls) + f", with {below} below it" * bool(found.below)
    picture = [OnPage(partial(class_paths, found, reading))] * (place <= DRAWN)
    return _Entry(title, Code("", reading.names.explanation(found.justification)), (), picture)


def _fault(fault: Fault, reading: Reading) -> _Entry:
    broken = entities(len(fault.entities), reading.result.complete)
    title = f"{fault.rule.spell(reading.names.readable)}: broken at {broken}"
    return _Entry(title, Code("", reading.names.explanation(fault.example)))
