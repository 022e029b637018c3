"""Several sources read as one graph, joined in the client."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from operator import methodcaller

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, Triple
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources.base import LINKED, Around, Conflict, Origin, Role, Row, Source, Terms
from kgfed.sources.joins import join_in_client
from kgfed.sources.memory.encoded import Encoded, union
from kgfed.sources.query import Query
from kgfed.sources.run import SourceInfo, report_gap
from kgfed.sources.traits import Traits


def federate(data: Sequence[Source], schema: Sequence[Source] = ()) -> Source:
    """The union of some sources."""
    return data[0] if len(data) == 1 and not schema else Federation(data, schema)


def _ends_of(predicates: Iterable[Term]) -> set[Role]:
    return {role for p in predicates for role in (Role("subject", p), Role("object", p))}


def gathered(
    places: Iterable[tuple[Triple, tuple[Origin, ...]]],
) -> dict[Triple, tuple[Origin, ...]]:
    """Each triple with all of its origins."""
    found: dict[Triple, tuple[Origin, ...]] = {}
    for triple, origins in places:
        found[triple] = tuple(dict.fromkeys(found.get(triple, ()) + origins))
    return found


class LostSource(Source):
    """Stands for a source that could not be opened, so that every result says what it lacks."""

    remote = True
    traits = Traits(keeps_literals=False, own_default_graph=False)

    def __init__(self, name: str, error: Exception) -> None:
        self._name = name
        self.error = error
        self.reason = f"cannot query {name}: {error}"

    def describe(self) -> tuple[SourceInfo, ...]:
        missing = (self.reason,)
        return (SourceInfo(name=self._name, scope="no graph", triples=None, missing=missing),)

    def match(self, **_: Collection[Term] | None) -> set[Triple]:
        report_gap(self.reason)
        return set()

    def select(self, query: Query) -> list[Row]:
        raise IncompleteError(self.reason)

    def used(self, roles: Collection[Role]) -> set[Role]:
        return set(roles)


class Federation(Source):
    """The union of data sources and schema sources."""

    def __init__(self, data: Sequence[Source], schema: Sequence[Source] = ()) -> None:
        self._data = tuple(data)
        self._schema = tuple(schema)
        every = self._data + self._schema
        self._parts = tuple(s for s in every if not isinstance(s, LostSource)) or every
        self.remote = any(part.remote for part in self._parts)
        self.max_entities = min(filter(None, (p.max_entities for p in self._parts)), default=None)

    @property
    def schema(self) -> Sequence[Source]:
        return [own for part in self._schema for own in part.as_schema()]

    @property
    def parts(self) -> Sequence[Source]:
        return self._parts

    @property
    def data(self) -> Source:
        return federate(self._data) if self._schema else self

    def describe(self) -> tuple[SourceInfo, ...]:
        return self._described(methodcaller("describe"))

    def outline(self) -> tuple[SourceInfo, ...]:
        return self._described(methodcaller("outline"))

    def _described(self, infos: Callable[[Source], Iterable[SourceInfo]]) -> tuple[SourceInfo, ...]:
        return tuple(
            replace(info, schema=part in self._schema)
            for part in self._data + self._schema
            for info in infos(part)
        )

    def at_hand(self, predicates: Terms = None) -> set[Triple] | None:
        if any(part.at_hand(()) is None for part in self.parts):
            return None
        found: set[Triple] = set()
        for part in self.parts:
            if (held := part.at_hand(predicates)) is None:
                return None
            found |= held
        return found

    def predicates(self) -> set[Term]:
        return {predicate for part in self.parts for predicate in part.predicates()}

    def match(
        self, *, subjects: Terms = None, predicates: Terms = None, objects: Terms = None
    ) -> set[Triple]:
        found: set[Triple] = set()
        for part in self.parts:
            found |= part.match(subjects=subjects, predicates=predicates, objects=objects)
        return found

    def select(self, query: Query) -> list[Row]:
        if len(self.parts) > 1:
            raise TypeError("a federation cannot run a query; use its `parts`")
        return self.parts[0].select(query)

    def used(self, roles: Collection[Role]) -> set[Role]:
        return {role for part in self.parts for role in part.used(roles)}

    def holders(self, roles: Collection[Role]) -> set[Term]:
        return {node for part in self.parts for node in part.holders(part.used(roles))}

    def assertions(self, roles: Collection[Role], nodes: Terms = None) -> set[Triple]:
        return {
            triple for part in self.parts for triple in part.assertions(part.used(roles), nodes)
        }

    def roles_among(
        self, roles: Collection[Role], nodes: Collection[Term]
    ) -> set[tuple[Term, Role]]:
        return {pair for part in self.parts for pair in part.roles_among(part.used(roles), nodes)}

    def literal_values(self, predicates: Collection[Term]) -> set[Term]:
        return {value for part in self.parts for value in part.literal_values(predicates)}

    def roles_held(self, nodes: Collection[Term]) -> set[Role]:
        return {role for part in self.parts for role in part.roles_held(nodes)}

    def roles_beside(self, roles: Collection[Role]) -> set[Role]:
        """A source at hand gives all its roles, which spares listing the nodes of the others."""
        found: set[Role] = set()
        for part in self.parts:
            if (types := part.at_hand([TYPE])) is not None:
                found |= _ends_of(part.predicates()) | {Role("type", cls) for _, _, cls in types}
                continue
            elsewhere = (
                other.holders(other.used(roles)) for other in self.parts if other is not part
            )
            found |= part.roles_beside(part.used(roles)) | part.roles_held(set().union(*elsewhere))
        return found

    def around(
        self, nodes: Collection[Term], ways: Collection[Role], limit: int | None = None
    ) -> Around:
        triples, hubs = zip(*(part.around(nodes, ways, limit) for part in self.parts), strict=True)
        return Around(set().union(*triples), set().union(*hubs))

    def identity_links(
        self, roles: Collection[Role] | None = None, near: Collection[Term] = ()
    ) -> set[Triple]:
        """What is a mere alias in one source may have a role or another link in the next."""
        linking = [part for part in self.parts if part.used(LINKED)]
        found = {link for part in linking for link in part.identity_links(roles)}
        if linking and len(self.parts) > 1:
            if roles is None:
                others = (part for part in self.parts if linking != [part])
                roles = _ends_of(p for part in others for p in part.predicates())
            shared = join_in_client(self.parts, [[LINKED, LINKED.union(roles)]])
            found |= self.around(shared, LINKED).triples
        return found

    def sizes(self, sides: Sequence[frozenset[Role]]) -> list[int]:
        sizes = (part.sizes([frozenset(part.used(s)) for s in sides]) for part in self.parts)
        return list(map(sum, zip(*sizes, strict=True)))

    def count_in_conflict(self, conflicts: Sequence[Conflict]) -> int:
        roles = {role for conflict in conflicts for side in conflict for role in side}
        users = [part for part in self.parts if part.used(roles)]
        if len(users) == 1:
            return users[0].count_in_conflict(conflicts)
        return super().count_in_conflict(conflicts)

    def in_conflict(
        self, conflicts: Sequence[Conflict], limit: int | None = None, scope: Collection[Role] = ()
    ) -> set[Term]:
        """Each source joins what it holds alone; the rest is joined here."""
        if not self.remote:
            return super().in_conflict(conflicts)
        roles = {role for conflict in conflicts for side in conflict for role in side}
        found = join_in_client(self.parts, conflicts) if len(self.parts) > 1 else set()
        for part in self.parts:
            used = part.used(roles)
            own = [[side & used for side in sides] for sides in conflicts]
            alone = not any(other.used(scope) for other in self.parts if other is not part)
            found |= part.in_conflict(own, limit, scope if alone else ())
        return found

    def encoded(self) -> Encoded:
        return union(part.encoded() for part in self.parts)

    def origins(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        return gathered(pair for part in self.parts for pair in part.origins(triples).items())

    def as_stated(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        return gathered(pair for part in self.parts for pair in part.as_stated(triples).items())

    def descriptions(self, nodes: Collection[Term]) -> dict[Term, str]:
        return {n: text for part in self.parts for n, text in part.descriptions(nodes).items()}

    def close(self) -> None:
        for part in self._data + self._schema:
            part.close()
