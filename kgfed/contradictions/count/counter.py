"""`count`: how often each BGP of a catalogue occurs in a graph."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import permutations

from kgfed.contradictions.catalog_check import classified
from kgfed.contradictions.count import support as local
from kgfed.contradictions.count import support as remote
from kgfed.contradictions.count.extract import Extract
from kgfed.contradictions.count.joins import Binding, Deadline, Relation, join
from kgfed.contradictions.count.support import SupportRules
from kgfed.contradictions.disjointness.patterns import check_clash
from kgfed.contradictions.owl_rl.patterns import needs_rules, support_among
from kgfed.contradictions.results import Counts, PatternCount
from kgfed.errors import IncompleteError
from kgfed.limits import stop_reason
from kgfed.ontology.reader import AxiomLookup
from kgfed.patterns import Catalog, Entry
from kgfed.patterns.catalog import UNKNOWN_KIND, Location, as_catalog
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import identity
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Notes, Role, Source, in_full, report_gap
from kgfed.sources.links import in_groups
from kgfed.sources.literals import ill_typed, outside, uncheckable

#: The time for one join in the client.
JOIN_SECONDS = 120


class Annotations:
    """The annotation properties of a graph, which `analyse` finds no contradiction through."""

    def __init__(self, graph: Source) -> None:
        self._graph = graph

    def among(self, terms: Collection[Term]) -> set[Term]:
        """:raises IncompleteError: if a source will not say."""
        candidates = self._declared.intersection(terms)
        others = [Role("type", v.OBJECT_PROPERTY), Role("type", v.DATA_PROPERTY)]
        punned = in_full(lambda: self._graph.roles_among(others, candidates)) if candidates else ()
        return candidates - {term for term, _ in punned}

    @cached_property
    def _declared(self) -> set[Term]:
        declared = in_full(lambda: self._graph.holders([Role("type", v.ANNOTATION_PROPERTY)]))
        return declared | v.ANNOTATIONS


class RuleCounter:
    """Each solution is looked at, since literals and shared terms can change its shape."""

    def __init__(self, source: Source, seconds: float) -> None:
        self._source = source
        self._seconds = seconds
        self.annotations = Annotations(source)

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
        found = ill_typed(self._source)
        annotations = self.annotations.among({p for _, p, _ in found})
        return {triple for triple in found if triple[1] not in annotations}

    def _narrow_by_conditions(self, extract: Extract) -> None:
        """Fetch only the literals that can meet a condition, where there is a way to ask."""
        links = {t[2]: t for t in extract.pattern.triples if t not in extract.relations}
        for test, arguments in extract.pattern.conditions:
            first, second = arguments[0], arguments[-1]
            if first not in links:
                continue
            s, p, _ = link = links[first]
            properties = extract.options(p)
            if test == "ill-typed":
                extract.add(link, self._ill_typed)
            elif test == "outside" and properties:
                uncheckable(self._source, {second: properties})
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


def _none(terms: Collection[Term]) -> set[Term]:
    return set()


def _count(
    graph: Source, entry: Entry, axioms: AxiomLookup, by_rules: RuleCounter, time_limit: float
) -> PatternCount:
    pattern = entry.pattern
    matches = support = None
    try:
        ruled = needs_rules(pattern)
        is_clash = ruled or bool(check_clash(pattern.triples).sites)
        extract = Extract(pattern, axioms, by_rules.annotations.among if is_clash else _none)
        if extract.possible and ruled:
            return PatternCount(entry, *by_rules.count(extract))
        if (
            extract.possible
            and not extract.is_sifted
            and [graph.largest_server()] == list(graph.parts)
        ):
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
