"""Reading sameAs classes, and what the graph says about their members, in batched queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from kgfed import graphs
from kgfed.errors import InputError
from kgfed.identity.settings import Link, link
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri, is_literal, literal_parts
from kgfed.sources import Source, alias_links, open_graph

REDIRECTS = (
    "http://dbpedia.org/ontology/wikiPageRedirects",
    "https://krr.triply.cc/krr/metalink/def/redirectedTo",
)
LABELS = (v.LABEL, "http://www.w3.org/2004/02/skos/core#prefLabel")
#: After this many hops, all triples of the predicates are read at once.
_HOPS = 40


class Component(NamedTuple):
    members: tuple[Term, ...]
    links: tuple[Link, ...]


def is_link(triple: Triple) -> bool:
    """Whether both ends of a triple can be individuals."""
    return is_iri(triple[2]) or is_blank(triple[2])


def fetch_links(graph: Source, entities: Collection[Term]) -> set[Triple]:
    """The owl:sameAs triples: at least those that the entities reach, or all if there are none."""
    if entities:
        return alias_links(graph, entities)
    return graph.match(predicates=[v.SAME_AS])


def read_links(sources: Collection[str]) -> set[Link]:
    """The links between IRIs that some sources hold. It is an error if there are none."""
    with open_graph(*sources) as graph:
        links = {ends for ends in links_of(fetch_links(graph, ())) if all(map(is_iri, ends))}
    if not links:
        raise InputError(f"no owl:sameAs link between two IRIs is in {', '.join(sources)}")
    return links


def follow(graph: Source, starts: Collection[Term], predicates: Collection[Term]) -> set[Triple]:
    """At least the triples met on the way from some terms, hop by hop."""
    found: set[Triple] = set()
    seen, frontier = set(starts), set(starts)
    for _ in range(_HOPS):
        if not frontier:
            return found
        step = graph.match(subjects=frontier, predicates=predicates)
        found |= step
        frontier = {term for s, _, o in filter(is_link, step) for term in (s, o)} - seen
        seen |= frontier
    return found | graph.match(predicates=predicates)


def links_of(triples: Iterable[Triple]) -> set[Link]:
    return {link(s, o) for s, _, o in filter(is_link, triples) if s != o}


def components(links: Iterable[Link]) -> list[Component]:
    """The connected components of some links, in order."""
    ordered = sorted(links)
    groups = graphs.components(ordered)
    inner: list[list[Link]] = [[] for _ in groups]
    place = {member: number for number, members in enumerate(groups) for member in members}
    for ends in ordered:
        inner[place[ends[0]]].append(ends)
    return [Component(tuple(sorted(m)), tuple(own)) for m, own in zip(groups, inner, strict=True)]


def names_of(triples: Iterable[Triple]) -> dict[Term, set[tuple[str, str]]]:
    """The (language, text) of each term's labels. One with no language counts as English."""
    names = defaultdict(set)
    for s, p, o in triples:
        if p in LABELS and is_literal(o) and (parts := literal_parts(o)).text.strip():
            names[s].add(((parts.language or "en").partition("-")[0], parts.text.strip()))
    return names
