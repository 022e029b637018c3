"""The figures that are plain counts: from arrays, or aggregated on a server."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from kgfed.errors import IncompleteError
from kgfed.profiling.stats.clustering import Array
from kgfed.profiling.stats.expressivity import MARKS
from kgfed.profiling.stats.results import Distribution
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple, as_integer, is_blank, is_iri, literal_parts
from kgfed.rdf.vocabulary import TYPE, namespace
from kgfed.sources import Encoded, Query, Source, batches, report_gap
from kgfed.sources.batching import Batch

#: The classes that are listed, of a graph too large to read.
LISTED = 1000


@dataclass(frozen=True)
class Totals:
    """Triples by predicate, instances by class, and nodes by degree. None is unknown."""

    predicates: Mapping[Term, int] | None = None
    classes: Mapping[Term, int] | None = None
    nodes: int | None = None
    #: Both leave out the nodes of degree zero.
    out_degree: Mapping[float, int] | None = None
    in_degree: Mapping[float, int] | None = None
    #: How many more classes than these each namespace has; the empty text is for those in none.
    unlisted: Mapping[str, int] = field(default_factory=dict)

    @property
    def vocabulary(self) -> set[Term]:
        """The predicates and classes in use."""
        return {*(self.predicates or ()), *(self.classes or ())}

    def distribution(self, degrees: Mapping[float, int] | None) -> Distribution | None:
        """One of the degrees, over all nodes."""
        if degrees is None or self.nodes is None:
            return None
        counts = {0: self.nodes - sum(degrees.values()), **degrees}
        if counts[0] < 0:
            report_gap("the counts of nodes and of their degrees disagree; did the graph change?")
            return None
        return Distribution({degree: n for degree, n in sorted(counts.items()) if n})


def local_totals(graph: Encoded, nodes: Array) -> Totals:
    """Count a graph in memory, given which of its terms are nodes."""
    instances = np.bincount(graph.pairs(TYPE)[1])
    classes = np.flatnonzero(instances)
    out_degree, in_degree = (
        Distribution.of(degrees[nodes & (degrees > 0)]).counts
        for column in (graph.s, graph.o)
        for degrees in [np.bincount(column, minlength=len(nodes))]
    )
    return Totals(
        {predicate: span.stop - span.start for predicate, span in graph.spans.items()},
        dict(zip(graph.decode(classes), instances[classes].tolist(), strict=True)),
        int(nodes.sum()),
        out_degree,
        in_degree,
    )


def server_totals(server: Source, extra: Collection[Triple], read_limit: int) -> Totals:
    """Count on a server, and add some triples that it lacks.

    Of a graph with more than `read_limit` triples, only the largest classes are listed.
    """
    predicates = _counts(server, "predicates", Query("stats/predicates", ["key", "n"]))
    unlisted: Counter[str] = Counter()
    if predicates is not None and predicates.total() > read_limit:
        named = {*predicates, *MARKS, *(o if p == TYPE else p for _, p, o in extra)}
        classes, unlisted = _largest_classes(server, named | {p for _, p, _ in extra})
    else:
        classes = _counts(server, "classes", _classes())
    if predicates is not None:
        predicates.update(p for _, p, _ in extra)
    if classes is not None:
        classes.update(o for _, p, o in extra if p == TYPE)
    added = {
        "s": Counter(s for s, _, _ in extra),
        "o": Counter(o for _, _, o in extra if is_iri(o) or is_blank(o)),
    }
    touched = {*added["s"], *added["o"]}
    try:
        progress.info("counting nodes")
        known = {end: degrees_of(server, touched, end) for end in added}
        nodes = server.numbers(Query("count_rows", "n", query=Query("stats/nodes", "x")))[0]
    except IncompleteError as error:
        report_gap(f"the nodes, and so their degrees, could not be counted: {error}")
        return Totals(predicates, classes, unlisted=unlisted)
    nodes += len(touched.difference(*known.values()))
    degrees = (_degrees(server, end, known[end], added[end]) for end in added)
    out_degree, in_degree = degrees
    return Totals(predicates, classes, nodes, out_degree, in_degree, unlisted)


def _classes(batch: Batch | None = None, largest: int | None = None) -> Query:
    return Query("stats/classes", ["key", "n"], batch=batch, largest=largest)


def _largest_classes(server: Source, named: set[Term]) -> tuple[Counter[Term] | None, Counter[str]]:
    """The largest classes and those among some terms; and the rest, counted by namespace."""
    try:
        classes = counts_of(server, _classes(largest=LISTED))
        if len(classes) < LISTED:
            return classes, Counter()
        for batch in batches(set(filter(is_iri, named)) - classes.keys()):
            classes.update(counts_of(server, _classes(batch)))
        spaces = counts_of(server, Query("stats/namespaces", ["key", "n"]))
    except IncompleteError as error:
        report_gap(f"the classes could not be counted: {error}")
        return None, Counter()
    every = Counter({literal_parts(space).text: n for space, n in spaces.items()})
    return classes, every - Counter(namespace(cls) if is_iri(cls) else "" for cls in classes)


def degrees_of(server: Source, nodes: Collection[Term], end: str) -> Counter[Term]:
    """In how many triples each IRI is the subject (`end` is "s") or the object ("o")."""
    degrees: Counter[Term] = Counter()
    for batch in batches(set(filter(is_iri, nodes))):
        degrees.update(
            counts_of(server, Query("stats/degrees_of", ["key", "n"], end=end, batch=batch))
        )
    return degrees


def _degrees(
    server: Source, end: str, known: Counter[Term], added: Counter[Term]
) -> dict[float, int] | None:
    what = "out-degrees" if end == "s" else "in-degrees"
    rows = _counts(server, what, Query("stats/degrees", ["key", "n"], end=end))
    if rows is None:
        return None
    degrees = Counter({as_integer(degree): count for degree, count in rows.items()})
    for node, more in added.items():
        degrees[known[node]] -= 1
        degrees[known[node] + more] += 1
    return {degree: count for degree, count in degrees.items() if degree and count}


def _counts(server: Source, what: str, query: Query) -> Counter[Term] | None:
    progress.info("counting %s", what)
    try:
        return counts_of(server, query)
    except IncompleteError as error:
        report_gap(f"the {what} could not be counted: {error}")
        return None


def counts_of(server: Source, query: Query) -> Counter[Term]:
    """The answer to a query whose rows are a term and its count."""
    counts: Counter[Term] = Counter()
    for key, cell in server.select(query):
        count = as_integer(cell)
        if count is None or (key is None and count):
            raise IncompleteError("a count came back without its number")
        if key is not None:  # some engines give one empty group for no rows
            counts[key] += count
    return counts
