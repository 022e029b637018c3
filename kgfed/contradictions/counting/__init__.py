"""`count`: fire each BGP of a catalogue at a graph."""

from kgfed.contradictions.checking import classified
from kgfed.contradictions.counting import local, remote
from kgfed.contradictions.counting.extract import Extract
from kgfed.contradictions.counting.joins import Deadline
from kgfed.contradictions.counting.ruled import RuledCounter
from kgfed.contradictions.counting.support import SupportRules
from kgfed.contradictions.results import Counts, PatternCount
from kgfed.contradictions.rules import is_ruled
from kgfed.errors import IncompleteError
from kgfed.limits import stop_reason
from kgfed.ontology.lookup import AxiomLookup
from kgfed.patterns import Catalog, Entry
from kgfed.patterns.catalog import UNKNOWN_KIND
from kgfed.patterns.fetching import Location
from kgfed.patterns.sharing import as_catalog
from kgfed.progress import progress
from kgfed.sources import Notes, Source, report_gap

#: The time for one join in the client.
JOIN_SECONDS = 120


def count(
    graph: Source, catalog: Catalog | Location | None = None, *, time_limit: float = JOIN_SECONDS
) -> Counts:
    """Count how often each anti-pattern of a catalogue occurs in a graph.

    :param catalog: a catalogue, its path or its URL; by default, the common shapes.
    :param time_limit: the seconds allowed for one join in the client.
    """
    catalog = as_catalog(catalog)
    with Notes() as notes:
        counts = []
        axioms, ruled = AxiomLookup(graph), RuledCounter(graph, time_limit)
        for number, entry in enumerate(catalog, 1):
            if reason := stop_reason():
                report_gap(f"not every pattern was counted: {reason}")
                counts.append(PatternCount(entry, None, None))
                continue
            progress.info("counting pattern %d of %d", number, len(catalog))
            counts.append(_count(graph, entry, axioms, ruled, time_limit))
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
    graph: Source, entry: Entry, axioms: AxiomLookup, ruled: RuledCounter, time_limit: float
) -> PatternCount:
    pattern = entry.pattern
    matches = support = None
    try:
        extract = Extract(pattern, axioms)
        if extract.possible and is_ruled(pattern):
            return PatternCount(entry, *ruled.count(extract))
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
