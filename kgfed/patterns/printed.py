"""An anti-pattern as the body of a query that finds it when pasted into any engine."""

from collections.abc import Callable, Iterable, Iterator

from kgfed.patterns.pattern import AntiPattern
from kgfed.patterns.sorts import Sort, position_sorts
from kgfed.rdf.terms import Term, Triple, as_integer, is_variable
from kgfed.rdf.vocabulary import DISJOINT, TYPE
from kgfed.sources import SourceInfo
from kgfed.sources.vocabulary import Vocabulary, vocabulary_of

Spell = Callable[[Term], str]


def pasteable(pattern: AntiPattern, spell: Spell, sources: Iterable[SourceInfo] = ()) -> str:
    """A line for each triple and condition, in the terms of the sources' vocabulary, if any.

    A cardinality is compared by value, since it may be stated with any integer datatype.
    """
    vocabulary = vocabulary_of(sources)
    lines, filters = [], [condition.write(spell, portable=True) for condition in pattern.conditions]
    sorts = position_sorts(pattern.triples)
    for place, ((s, p, o), (*_, sort)) in enumerate(zip(pattern.triples, sorts, strict=True), 1):
        if sort is Sort.NUMBER and (number := as_integer(o)) is not None:
            filters.append(f"{(o := f'?number{place}')} = {number}")
        if vocabulary:
            ways = list(_ways((s, p, o), spell, vocabulary, f"?group{place}"))
            lines.append(" UNION ".join(f"{{ {way} }}" for way in ways) if ways[1:] else ways[0])
        else:
            lines.append(" ".join([*map(spell, (s, p, o)), "."]))
    return "\n".join([*lines, *(f"FILTER({test})" for test in filters)])


def _ways(triple: Triple, spell: Spell, vocabulary: Vocabulary, group: str) -> Iterator[str]:
    """The ways in which a graph with a vocabulary can say what a triple says."""
    s, p, o = triple
    objects = (o, *vocabulary.terms.get(o, ())) if p == TYPE and not is_variable(o) else (o,)
    for predicate in (p, *vocabulary.terms.get(p, ())):
        yield from (" ".join([*map(spell, (s, predicate, end)), "."]) for end in objects)
    a, b = spell(s), spell(o)
    for link, member, unless in vocabulary.disjoint if p == DISJOINT else ():
        way = f"[] {spell(link)} {group} . {group} {spell(member)} {a}, {b} . FILTER({a} != {b})"
        yield way + (f" MINUS {{ {group} {' '.join(map(spell, unless))} }}" if unless else "")
