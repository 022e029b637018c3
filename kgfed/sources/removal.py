"""What it takes to delete triples: where they stand, and how to point at their blank nodes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import NamedTuple

from kgfed.rdf.terms import Term, Triple, is_blank
from kgfed.rdf.vocabulary import is_vocabulary
from kgfed.sources import Origin, Source

#: Triples around blank nodes are followed for this many hops, and until there are this many.
_HOPS = 40
_CONTEXT = 80


@dataclass(frozen=True)
class Surroundings:
    """Connected blank nodes, which no update can name, and the triples that tell them apart."""

    deleted: tuple[Triple, ...]
    #: The nodes of which `triples` holds every triple.
    nodes: tuple[Term, ...]
    triples: tuple[Triple, ...]

    @property
    def whole(self) -> bool:
        """Whether any blank nodes with the same triples are interchangeable with these."""
        return {node for triple in self.triples for node in blanks_of(triple)} <= set(self.nodes)


class Statement(NamedTuple):
    """A triple as a source writes it, which differs from what was read under a vocabulary."""

    triple: Triple
    origin: Origin


@dataclass(frozen=True)
class Removal:
    statements: Mapping[Triple, Sequence[Statement]]
    surroundings: tuple[Surroundings, ...]
    #: The graphs that were read. None is a default graph that is known not to be their union.
    graphs: tuple[Term | None, ...]

    def of(self, triple: Triple) -> Sequence[Statement]:
        """Where a triple stands. If its source would not say, which is a gap, in no named graph."""
        return self.statements.get(triple) or [Statement(triple, Origin("an unknown source"))]

    @property
    def warnings(self) -> Iterator[str]:
        if partial := sum(len(part.deleted) for part in self.surroundings if not part.whole):
            yield (
                f"deletions among too many blank nodes to describe in full: {partial:,}; "
                "the update marks them, and makes each only if just one place fits"
            )


def blanks_of(triple: Triple) -> list[Term]:
    return [term for term in triple if is_blank(term)]


def locate(graph: Source, triples: Collection[Triple]) -> Removal:
    """Find what a SPARQL Update needs in order to delete some triples and no others."""
    unnamed = sorted(triple for triple in triples if blanks_of(triple))
    around = _around(graph, {node for triple in unnamed for node in blanks_of(triple)})
    surroundings = tuple(_surroundings(unnamed, around))
    context = {triple for part in surroundings for triple in part.triples}
    named = {name for info in graph.describe() for name in info.graphs or () if not is_blank(name)}
    apart = all(part.traits.own_default_graph for part in graph.parts)
    graphs = (*sorted(named), *[None] * apart)
    return Removal(statements(graph, context.union(triples)), surroundings, graphs)


def statements(graph: Source, triples: Collection[Triple]) -> dict[Triple, list[Statement]]:
    """Every place where some triples stand. One that a vocabulary only implies has none."""
    stated = graph.as_stated(triples) if triples else {}
    # A vocabulary changes only RDF, RDFS and OWL terms, so the others tell which triple was read.
    read = {tuple("" if is_vocabulary(term) else term for term in t): t for t in sorted(triples)}
    asked = set(triples)
    found: dict[Triple, list[Statement]] = {}
    for triple, origins in sorted(stated.items()):
        masks = product(*((term, "") for term in triple))
        key = triple if triple in asked else next(read[mask] for mask in masks if mask in read)
        found.setdefault(key, []).extend(Statement(triple, origin) for origin in origins)
    return found


def _around(graph: Source, frontier: set[Term]) -> dict[Term, list[Triple]]:
    """The triples of some blank nodes, and of those that other blank nodes connect them to."""
    around: dict[Term, list[Triple]] = {}
    for _ in range(_HOPS):
        if not frontier:
            break
        triples = graph.match(subjects=frontier) | graph.match(objects=frontier)
        around |= {node: [] for node in frontier}
        for triple in sorted(triples, key=lambda triple: (len(blanks_of(triple)), triple)):
            for node in frontier.intersection(triple):
                around[node].append(triple)
        frontier = {node for triple in triples for node in blanks_of(triple) if node not in around}
    return around


def _surroundings(
    triples: list[Triple], around: Mapping[Term, list[Triple]]
) -> Iterator[Surroundings]:
    """Each part leaves out what earlier ones delete, since the update runs in order."""
    waiting = set(triples)
    gone: set[Triple] = set()
    for start in triples:
        if start not in waiting:
            continue
        queue = list(dict.fromkeys(blanks_of(start)))
        nodes, context = [], {start: None}
        for node in queue:
            fresh = (t for t in around.get(node, ()) if t not in gone and t not in context)
            held = list(islice(fresh, _CONTEXT - len(context)))
            if node in around and next(fresh, None) is None:
                nodes.append(node)
            context |= dict.fromkeys(held)
            queue += sorted({b for triple in held for b in blanks_of(triple)}.difference(queue))
        deleted = tuple(triple for triple in context if triple in waiting)
        waiting.difference_update(deleted)
        gone.update(deleted)
        yield Surroundings(deleted, tuple(nodes), tuple(context))
