"""A census of an endpoint, with whatever other sources make one graph with it.

The largest endpoint, the *home*, adds up its own triples. The client counts what it cannot know:

- the subjects that other sources describe too, or that owl:sameAs changes, by taking their stars
  off the server's figures and counting their triples again;
- the properties that the server failed on, or, with detail, that other sources bear on.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from kgfed.errors import IncompleteError
from kgfed.profiling.aggregate.census import (
    GroupedCensus,
    Lack,
    Request,
    Star,
    TypeSet,
    kind_of,
    star_of,
)
from kgfed.profiling.aggregate.cliques import (
    RemoteCliques,
    aliases_of,
    find_cliques,
    is_link,
    summarise,
)
from kgfed.profiling.aggregate.queries import Server
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import datatype_of
from kgfed.rdf.terms import Term, Triple, is_iri, is_literal
from kgfed.sources import Source, in_full, report_gap, stated_size

T = TypeVar("T")

#: The types of more nodes than this are fetched by reading all types.
FEW_NODES = 5000
#: No more triples than this are downloaded in place of a count.
DOWNLOAD_LIMIT = 20_000_000


def can_download(sources: Iterable[Source]) -> bool:
    return sum(source.download_size() for source in sources) <= DOWNLOAD_LIMIT


class RemoteCensus(GroupedCensus):
    def __init__(self, source: Source, home: Source, request: Request) -> None:
        self._request = request
        self._home = home
        others = [part for part in source.parts if part is not self._home]
        elsewhere = sum(part.download_size() for part in others)
        if not can_download(others) or (elsewhere and 3 * elsewhere > stated_size(self._home)):
            raise IncompleteError("no one endpoint holds most of it")
        extra = {triple for part in others for triple in in_full(part.match)}
        self._server = Server(self._home, request, None if request.merge else request.classes)
        if (
            not request.classes
            and can_download(source.parts)
            and not self._server.is_worth_asking()
        ):
            raise IncompleteError("its nodes share too few sets of types to be summed up")
        if request.detail and self._server.has_anonymous_classes():
            raise IncompleteError("some of its nodes have anonymous classes")
        self._anonymous = {s for s, p, _ in extra if p == v.SUBCLASS}
        self._aliases: dict[Term, Term] = {}
        #: The subjects that the client counts, with their triples at home and in the whole graph.
        self._taken: set[Term] = set()
        old, new = self._merge(extra) if request.merge else self._take(extra, ())
        old_type_sets, self._type_sets = self._type_sets_of(old), self._type_sets_of(new)
        self._subjects = {s for s, _, _ in new}
        sizes = self._server.sizes()
        sizes.subtract(filter(self._is_counted, map(old_type_sets, {s for s, _, _ in old})))
        sizes.update(map(self._type_sets, self._subjects))
        stars = self._count(old, new, extra)
        if -sizes or any(-counted for counted in stars):
            raise IncompleteError("the server's counts do not agree with its triples")
        super().__init__(+sizes, [+counted for counted in stars])

    def _take(self, extra: set[Triple], more: Iterable[Term]) -> tuple[set[Triple], set[Triple]]:
        self._taken = {*(s for s, _, _ in extra), *more}
        old = self._match(subjects=self._taken)
        return old, {self._renamed(triple) for triple in old | extra}

    def _merge(self, extra: set[Triple]) -> tuple[set[Triple], set[Triple]]:
        """Find the cliques. Only one with two subjects, or two objects, can change a count."""
        classes, links = self._request.classes, set(filter(is_link, extra))
        home = RemoteCliques(self._home, {x for t in extra for x in t[::2]}, classes or ())
        extra -= links
        cliques, subjects, objects = self._cliques(links | home.links, extra)
        if not home.whole:  # the values of an instance's other names are its values too
            home.add(o for _, _, o in self._match(subjects=set(_shared(cliques, subjects))))
            cliques, subjects, objects = self._cliques(links | home.links, extra)
        self._aliases = aliases_of(cliques)
        pointing = self._match(objects=set(_shared(cliques, objects)))
        values = Counter((s, p, self._aliases[o]) for s, p, o in pointing)
        doubled = (s for (s, _, _), n in values.items() if n > 1)
        old, new = self._take(extra, [*_shared(cliques, subjects), *doubled])
        before = after = self._home.describe()[0].triples if home.whole else None
        if before is not None:
            after = before - (home.total or 0) - len(old) + len(new)
            before += len(extra - old) + len(links - home.links)
        merging = summarise(cliques, before, after, self._request.examples)
        sizes = dict(sorted((Counter(merging.sizes) + home.unread).items()))
        self.merging = replace(merging, sizes=sizes, whole=home.whole)
        if classes:
            names = {self._aliases.get(cls, cls) for cls in classes}
            names.update(m for m, name in self._aliases.items() if name in names)
            self._server = Server(self._home, self._request, names)
        return old, new

    def _cliques(
        self, links: set[Triple], extra: set[Triple]
    ) -> tuple[list[list[Term]], set[Term], set[Term]]:
        """The cliques of some links; and at least their members that are subjects, and objects."""
        linked = {node for s, _, o in links for node in (s, o)}
        subjects = self._server.touching(linked, "s", "s").union(s for s, _, _ in extra)
        objects = self._server.touching(linked, "o", "o").union(o for _, _, o in extra)
        return find_cliques(links, subjects), subjects, objects

    def _count(self, old: set[Triple], new: set[Triple], extra: set[Triple]) -> list[Counter[Star]]:
        detail = self._request.detail
        properties = self._server.triples.keys() - ({v.TYPE} if detail else set())
        own = self._borne_on(extra - old) & properties if detail else set()
        stars, failed = self._server.stars(properties - own)
        self._own = own | failed
        if detail:
            done = (properties - self._own) | {v.TYPE}
            triples = {triple for triple in new if triple[1] not in done}
        else:
            counted = _stars(old, self._type_sets_of(old), False, detail=False)
            stars[0].subtract(
                star
                for star, _ in counted
                if star.property not in failed and self._is_counted(star.type_set)
            )
            triples = set(new)
        triples, lost = self._with_own(triples)
        nodes = {
            node for s, _, o in triples for node in (s, o)[: 1 + detail] if not is_literal(node)
        }
        self._type_sets = self._type_sets_of(new | self._types(nodes - self._taken))
        self._named: list[dict[Star, list[Term]]] = [defaultdict(list) for _ in stars]
        self._held = {(s, p) for s, p, _ in triples}
        for inverse, named in enumerate(self._named):
            for star, node in _stars(triples, self._type_sets, bool(inverse), detail=detail):
                if star.property not in lost:
                    named[star].append(node)
                    stars[inverse][star] += 1
        return stars

    def _borne_on(self, added: set[Triple]) -> set[Term]:
        """The properties whose stars change when some triples are added to the home's."""
        retyped = {s for s, p, _ in added if p == v.TYPE}
        touched = (self._server.touching(retyped, end, "p") for end in "so")
        return {p for _, p, _ in added}.union(*touched)

    def _with_own(self, triples: set[Triple]) -> tuple[set[Triple], set[Term]]:
        """Add the properties that the client counts; and name those that could not be read."""
        lost, budget = set(), DOWNLOAD_LIMIT
        for p in sorted(self._own, key=lambda p: (self._server.triples[p], p)):
            try:
                if (budget := budget - self._server.triples[p]) < 0:
                    raise IncompleteError("it could not be added up, and is too large to download")
                triples.update(map(self._renamed, self._match(predicates=[p])))
            except IncompleteError as error:
                report_gap(f"the property {p} is left out: {error}")
                lost.add(p)
        return triples, lost

    def _types(self, nodes: set[Term]) -> set[Triple]:
        types = self._match(subjects=None if len(nodes) > FEW_NODES else nodes, predicates=[v.TYPE])
        return {triple for triple in types if triple[0] in nodes}

    def _having(self, stars: Collection[Star], inverse: bool) -> Mapping[Star, Sequence[Term]]:
        found = {star: list(self._named[inverse].get(star, ())) for star in stars}
        asked = [star for star in stars if star.property not in self._own]
        for star, node in _or_gap(self._server.having(asked, inverse)):
            if star in found and (self._request.detail or node not in self._taken):
                found[star].append(node)
        return found

    def _lacking(self, lacks: Collection[Lack]) -> Mapping[Lack, Sequence[Term]]:
        members = defaultdict(list)
        for node in self._subjects:
            members[self._type_sets(node)].append(node)
        found = {(t, p): [n for n in members[t] if (n, p) not in self._held] for t, p in lacks}
        for lack, node in _or_gap(self._server.lacking(lacks)):
            if node not in self._taken:
                found[lack].append(node)
        return found

    def _match(self, **terms: Collection[Term] | None) -> set[Triple]:
        triples = in_full(lambda: self._home.match(**terms))
        return {t for t in triples if not is_link(t)} if self._request.merge else triples

    def _renamed(self, triple: Triple) -> Triple:
        s, p, o = triple
        return self._aliases.get(s, s), p, self._aliases.get(o, o)

    def _is_counted(self, type_set: TypeSet) -> bool:
        """Whether the server's figures take in the nodes of a type set."""
        return not self._server.classes or not self._server.classes.isdisjoint(type_set.types)

    def _type_sets_of(self, triples: Iterable[Triple]) -> Callable[[Term], TypeSet]:
        types, chosen = defaultdict(list), self._server.classes
        for s, _, o in sorted(triple for triple in triples if triple[1] == v.TYPE):
            if o in chosen if chosen else is_iri(o) or o in self._anonymous:
                types[s].append(o)
        return lambda node: TypeSet(
            kind_of(node), (datatype_of(node),) if is_literal(node) else tuple(types.get(node, ()))
        )


def _shared(cliques: Iterable[Sequence[Term]], among: set[Term]) -> Iterator[Term]:
    """The members that are among some terms together with another of their clique."""
    for clique in cliques:
        if len(members := among.intersection(clique)) > 1:
            yield from members


def _stars(
    triples: Iterable[Triple], type_sets: Callable[[Term], TypeSet], inverse: bool, *, detail: bool
) -> Iterator[tuple[Star, Term]]:
    values = defaultdict(list)
    for s, p, o in triples:
        values[o if inverse else s, p].append(s if inverse else o)
    for (node, p), ends in values.items():
        if detail:
            yield star_of(type_sets(node), p, ((type_sets(end), 1) for end in ends)), node
        else:
            yield Star(type_sets(node), p, len(ends)), node


def _or_gap(names: Iterator[T]) -> Iterator[T]:
    try:
        yield from names
    except IncompleteError as error:
        report_gap(f"some entities are counted but not named: {error}")
