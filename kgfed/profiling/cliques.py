"""owl:sameAs cliques: the sets of names that are stated to be one thing."""

import heapq
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kgfed.partition import components
from kgfed.terms import Term, Triple, is_blank, is_literal
from kgfed.vocabulary import SAME_AS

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
