"""The sections on causes, on what can have no instance or value, and on faults."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from kgfed.contradictions.results import Cause, Fault, Route, Unsatisfiable, UnsatisfiableProperty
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


#: Makes an entry from its place and a finding.
_Maker = Callable[[int, Any, Reading], _Entry]


def sections(reading: Reading) -> Iterator[Section]:
    """A short report explains the first entry, and then those for which it has lines left."""
    result = reading.result
    roots = [found for found in result.unsatisfiable if not found.because_of]
    properties, annotations = result.unsatisfiable_properties, result.annotation_faults
    sorts: list[tuple[str, Sequence[Any], _Maker, str]] = [
        ("Causes", result.causes, _cause, "cause"),
        ("The topmost classes that can have no instance", roots, _root, "root"),
        ("The properties that can have no value", properties, _property, "property"),
        ("Annotation faults, which are no contradictions", annotations, _fault, "rule"),
        ("Integrity conditions of SKOS that are broken", result.skos_faults, _fault, "rule"),
    ]
    left = LINES
    for title, found, make, noun in filter(lambda sort: sort[1], sorts):
        entries = [make(*pair, reading) for pair in enumerate(found[:SHOWN], 1)]
        short: list[Block] = []
        for entry in entries:
            lines = entry.explanation.text.count("\n") + 3 + len(entry.short)
            if lines > left and left < LINES:
                break
            left -= lines
            short.append(Section(entry.title, [*entry.short, entry.explanation]))
        named = [Paragraph(entry.title) for entry in entries[len(short) :]]
        short += [Paragraph("")] * bool(short and named) + named
        if len(found) > SHOWN:
            short.append(Omitted(len(found) - SHOWN, noun, noun.replace("ty", "tie") + "s"))
        elif named:
            short.append(Paragraph(f"(--verbose explains {'these' if named[1:] else 'this'})"))
        legend = [OnPage(lambda: [Paragraph(LEGEND)])] * bool(make is _cause and result.entities)
        full = More(partial(_in_full, found, make, reading), short)
        yield Section(title, [*legend, full], layout="cards")


def _in_full(found: Sequence[Any], make: _Maker, reading: Reading) -> list[Block]:
    unfolded = SHOWN if make is _cause else 3
    return [
        Section(entry.title, [*entry.full, entry.explanation], place > unfolded)
        for place, one in enumerate(found, 1)
        for entry in [make(place, one, reading)]
    ]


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


def _property(_: int, found: UnsatisfiableProperty, reading: Reading) -> _Entry:
    names = reading.names
    return _Entry(names.readable(found.property), Code("", names.explanation(found.justification)))


def _fault(_: int, fault: Fault, reading: Reading) -> _Entry:
    broken = entities(len(fault.entities), reading.result.complete)
    title = f"{fault.rule.spell(reading.names.readable)}: broken at {broken}"
    return _Entry(title, Code("", reading.names.explanation(fault.example)))
