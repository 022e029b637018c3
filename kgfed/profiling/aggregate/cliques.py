"""owl:sameAs cliques: the sets of names that are stated to be one thing.

A clique of such links is a star, whose size is one more than its centre's number of neighbours.
So a server's count of nodes by their neighbours gives the sizes of the cliques that are not read.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kgfed.errors import IncompleteError
from kgfed.graphs import components
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank, is_literal
from kgfed.rdf.vocabulary import SAME_AS
from kgfed.sources import Query, Source, alias_links, in_full
from kgfed.sources.base import numbers_of

#: How many of the largest cliques a result names.
LARGEST = 10


class Clique(NamedTuple):
    """The name that stands for a clique, its size, and its first members, that name leading."""

    representative: Term
    size: int
    members: tuple[Term, ...]


@dataclass(frozen=True, kw_only=True)
class Merging:
    """What making one node of each clique did to the graph. The links themselves are dropped."""

    #: The number of cliques of each size.
    sizes: Mapping[int, int]
    largest: tuple[Clique, ...]
    triples_before: int | None
    triples_after: int | None
    #: The representative of each member, at least for the cliques that hold a class in use.
    aliases: Mapping[Term, Term] = field(compare=False, repr=False)
    #: False if these are only the cliques that were read for the sake of some classes.
    whole: bool = True


def is_link(triple: Triple) -> bool:
    return triple[1] == SAME_AS and not is_literal(triple[2])


def preference(term: Term) -> tuple[bool, Term]:
    """The order in which nodes are chosen as names: IRIs first."""
    return is_blank(term), term


def find_cliques(links: Iterable[Triple], described: Container[Term]) -> list[list[Term]]:
    """The members of each clique. Those `described`, as subjects of other triples, come first."""
    return [
        sorted(clique, key=lambda term: (term not in described, *preference(term)))
        for clique in components(link[::2] for link in links)
        if len(clique) > 1
    ]


def aliases_of(cliques: Iterable[Sequence[Term]]) -> dict[Term, Term]:
    return {member: clique[0] for clique in cliques for member in clique}


def summarise(
    cliques: Sequence[Sequence[Term]], before: int | None, after: int | None, examples: int
) -> Merging:
    largest = heapq.nsmallest(LARGEST, cliques, key=lambda clique: (-len(clique), clique[0]))
    return Merging(
        sizes=dict(sorted(Counter(map(len, cliques)).items())),
        largest=tuple(Clique(c[0], len(c), tuple(c[:examples])) for c in largest),
        triples_before=before,
        triples_after=after,
        aliases=aliases_of(cliques),
    )


#: No more links than this are simply read.
FEW_LINKS = 200
#: More links than this are not summed up for the sake of some classes.
MANY_LINKS = 20_000


class RemoteCliques:
    """`links` holds whole cliques: each that can change a count, and those of some nodes.

    :param classes: if any are given, only counts about their instances are of interest.
    """

    def __init__(self, home: Source, nodes: Collection[Term], classes: Collection[Term]) -> None:
        self._home = home
        self.links: set[Triple] = set()
        #: The number of links that the server has, and the cliques of each size among those unread.
        self.total: int | None = None
        self.unread: Counter[int] = Counter()
        links = Query("aggregate/links", "so")
        #: Whether the figures are those of the whole graph.
        self.whole = not classes or home.numbers(links.first(MANY_LINKS).count())[0] < MANY_LINKS
        if not self.whole:
            self.add(classes)
            names = {*classes, *_ends(self.links)}
            self.add({*nodes, *_ends(in_full(lambda: home.identity_links(near=names)))})
            return
        (self.total,) = home.numbers(links.count())
        if self.total > FEW_LINKS:
            self.add({*nodes, *classes, *_ends(in_full(home.identity_links))})
            most = LARGEST + len(_ends(self.links))
            self.add(x for (x,) in home.select(Query("aggregate/centres", "x", limit=most)) if x)
            self._count_unread()
        else:
            self.links = set(filter(is_link, in_full(lambda: home.match(predicates=[v.SAME_AS]))))

    def add(self, nodes: Iterable[Term]) -> None:
        """Read the cliques of some more nodes."""
        new = set(nodes) - _ends(self.links)
        self.links.update(filter(is_link, in_full(lambda: alias_links(self._home, new))))

    def _count_unread(self) -> None:
        rows = self._home.select(Query("aggregate/neighbours", ["key", "n"]))
        nodes = Counter({degree: n for row in rows for degree, n in [numbers_of([row])]})
        neighbours = defaultdict(set)
        for s, _, o in self.links:
            neighbours[s].add(o)
            neighbours[o].add(s)
        nodes.subtract(map(len, neighbours.values()))
        self.unread.update({degree + 1: n for degree, n in nodes.items() if degree > 1})
        paired = nodes[1] - sum((size - 1) * n for size, n in self.unread.items())
        if paired < 0 or paired % 2 or -nodes:
            raise IncompleteError("the server's counts of owl:sameAs links do not add up")
        self.unread[2] = paired // 2


def _ends(links: Iterable[Triple]) -> set[Term]:
    return {node for link in filter(is_link, links) for node in link[::2]}
