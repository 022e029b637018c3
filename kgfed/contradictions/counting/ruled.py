"""Counting the patterns that rest on equality, links, literals or class expressions."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import permutations

from kgfed.contradictions.counting.extract import Extract
from kgfed.contradictions.counting.joins import Binding, Deadline, Relation, join
from kgfed.contradictions.rules import support_among
from kgfed.datatypes import identity
from kgfed.errors import IncompleteError
from kgfed.sources import Notes, Role, Source
from kgfed.sources.links import in_groups
from kgfed.sources.literals import ill_typed, outside
from kgfed.terms import Triple


class RuledCounter:
    """Each solution is looked at, since literals and shared terms can change its shape."""

    def __init__(self, source: Source, seconds: float) -> None:
        self._source = source
        self._seconds = seconds

    def count(self, extract: Extract) -> tuple[int, int]:
        """The support and the matches."""
        with Notes() as notes:
            self._narrow_by_conditions(extract)
        if notes.missing:
            self.__dict__.pop("_ill_typed", None)
            raise IncompleteError(notes.missing[0])
        extract.complete(self._source)
        if not extract.possible:
            return 0, 0
        mirrored = self._solutions(extract, list(extract.relations.values()))
        support = support_among(extract.pattern, mirrored)
        return support, sum(1 for _ in self._solutions(extract, extract.as_written()))

    @cached_property
    def _ill_typed(self) -> set[Triple]:
        return ill_typed(self._source)

    def _narrow_by_conditions(self, extract: Extract) -> None:
        """Fetch only the literals that can meet a condition, where there is a way to ask."""
        links = {t[2]: t for t in extract.pattern.triples if t not in extract.relations}
        for test, (first, second) in extract.pattern.conditions:
            if first not in links:
                continue
            s, p, _ = link = links[first]
            properties = extract.options(p)
            if test == "ill-typed":
                extract.add(link, self._ill_typed)
            elif test == "outside" and properties:
                extract.add(link, outside(self._source, properties, second))
            elif test == "other-value" and properties and links.get(second) == (s, p, second):
                questions = [(frozenset([Role("subject", name)]),) for name in properties]
                several = in_groups(self._source, questions)[0]
                extract.values[s] = several & extract.values.get(s, several)

    def _solutions(self, extract: Extract, relations: list[Relation]) -> Iterator[Binding]:
        conditions = extract.pattern.conditions
        for test, pair in conditions:
            if test == "same-value" and all(x in extract.values for x in pair):
                spellings = defaultdict(list)
                for term in extract.values[pair[0]] | extract.values[pair[1]]:
                    spellings[identity(term)].append(term)
                rows = [row for terms in spellings.values() for row in permutations(terms, 2)]
                relations.append(Relation(pair, rows))
        for bound in join(relations, Deadline(self._seconds), {}):
            if all(condition.holds(bound) for condition in conditions):
                yield bound
