"""The owl:sameAs cliques of an endpoint, without reading the links that only add an alias.

A clique of such links is a star, whose size is one more than its centre's number of neighbours.
So a server's count of nodes by their neighbours gives the sizes of the cliques that are not read.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

from kgfed import vocabulary as v
from kgfed.errors import IncompleteError
from kgfed.profiling.cliques import LARGEST, is_link
from kgfed.sources import Query, Source, alias_links, in_full
from kgfed.sources.base import numbers_of
from kgfed.terms import Term, Triple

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
        links = Query("census/links", "so")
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
            self.add(x for (x,) in home.select(Query("census/centres", "x", limit=most)) if x)
            self._count_unread()
        else:
            self.links = set(filter(is_link, in_full(lambda: home.match(predicates=[v.SAME_AS]))))

    def add(self, nodes: Iterable[Term]) -> None:
        """Read the cliques of some more nodes."""
        new = set(nodes) - _ends(self.links)
        self.links.update(filter(is_link, in_full(lambda: alias_links(self._home, new))))

    def _count_unread(self) -> None:
        rows = self._home.select(Query("census/neighbours", ["key", "n"]))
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
