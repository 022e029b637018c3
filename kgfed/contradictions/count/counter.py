"""`count`: how often each BGP of a catalogue occurs in a graph."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import permutations

from kgfed.contradictions.catalog_check import classified
from kgfed.contradictions.count import support as local
from kgfed.contradictions.count import support as remote
from kgfed.contradictions.count.extract import Extract
from kgfed.contradictions.count.joins import Binding, Deadline, Relation, join
from kgfed.contradictions.count.support import SupportRules
from kgfed.contradictions.owl_rl.patterns import needs_rules, support_among
from kgfed.contradictions.results import Counts, PatternCount
from kgfed.errors import IncompleteError
from kgfed.limits import stop_reason
from kgfed.ontology.reader import AxiomLookup
from kgfed.patterns import Catalog, Entry
from kgfed.patterns.catalog import UNKNOWN_KIND, Location, as_catalog
from kgfed.progress import progress
from kgfed.rdf.datatypes import identity
from kgfed.rdf.terms import Triple
from kgfed.sources import Notes, Role, Source, report_gap
from kgfed.sources.links import in_groups
from kgfed.sources.literals import ill_typed, outside

#: The time for one join in the client.
JOIN_SECONDS = 120


class RuleCounter:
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


def count(
    graph: Source, catalog: Catalog | Location | None = None, *, time_limit: float = JOIN_SECONDS
) -> Counts:
    """Count how often each anti-pattern of a catalogue occurs in a graph.

    >>> kgfed.count(kgfed.open_graph("examples/library.ttl")).patterns[0].support
    3

    :param catalog: a catalogue, its path or its URL; by default, the common shapes.
    :param time_limit: the seconds allowed for one join in the client.
    """
    catalog = as_catalog(catalog)
    with Notes() as notes:
        counts = []
        axioms, by_rules = AxiomLookup(graph), RuleCounter(graph, time_limit)
        for number, entry in enumerate(catalog, 1):
            if reason := stop_reason():
                report_gap(f"not every pattern was counted: {reason}")
                counts.append(PatternCount(entry, None, None))
                continue
            progress.info("counting pattern %d of %d", number, len(catalog))
            counts.append(_count(graph, entry, axioms, by_rules, time_limit))
        counts.sort(key=lambda c: (-(c.support or 0), -(c.matches or 0)))
        if not counts:
            notes.warnings.append("the catalogue is empty, so finding nothing says nothing")
        found = classified(Catalog.of(c.entry for c in counts if c.support or c.matches))
        if doubtful := [entry.pattern.id for entry in found if entry.pattern.kind == UNKNOWN_KIND]:
            notes.warnings.append(
                f"patterns that match but are not known to be contradictions: {len(doubtful):,}, "
                f"such as {min(doubtful)}; `catalog check` says why"
            )
        return Counts(run=notes.finish(graph.describe()), patterns=tuple(counts))


def _count(
    graph: Source, entry: Entry, axioms: AxiomLookup, by_rules: RuleCounter, time_limit: float
) -> PatternCount:
    pattern = entry.pattern
    matches = support = None
    try:
        extract = Extract(pattern, axioms)
        if extract.possible and needs_rules(pattern):
            return PatternCount(entry, *by_rules.count(extract))
        if extract.possible and [graph.largest_server()] == list(graph.parts):
            extract.find_nodes(graph)
            if extract.possible and (figures := remote.fire(graph, extract)):
                return PatternCount(entry, *figures)
        if extract.possible:
            extract.complete(graph)
        if not extract.possible:
            return PatternCount(entry, 0, 0)
        matches = local.matches(extract, Deadline(time_limit))
        support = local.support(extract, SupportRules(pattern), Deadline(time_limit))
    except IncompleteError as error:
        report_gap(f"pattern {pattern.id} could not be counted: {error}")
    return PatternCount(entry, support, matches)
