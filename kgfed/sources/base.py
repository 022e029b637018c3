"""The one interface through which analyses read a graph."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from math import ceil, inf
from typing import Any, Literal, NamedTuple, Self

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, Triple, as_integer, is_blank, is_iri, is_literal, literal_parts
from kgfed.rdf.vocabulary import LABEL, SAME_AS, TYPE
from kgfed.sources.descriptions import describe_blanks
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.query import Query
from kgfed.sources.run import Notes, SourceInfo, in_full
from kgfed.sources.traits import Traits

Row = tuple[Term | None, ...]
#: Some terms, or None for any term.
Terms = Collection[Term] | None

#: The most terms in one VALUES block.
BATCH = 500
#: Among the names of graphs to read, stands for the one that has no name.
DEFAULT_GRAPH = "default"


class Role(NamedTuple):
    """A way to take part in a triple: having a type, or being a property's subject or object."""

    kind: Literal["type", "subject", "object"]
    term: Term


class Origin(NamedTuple):
    """Where a triple stands: a file, store or endpoint, and a graph. None is the default graph."""

    source: str
    graph: Term | None = None


#: Sides, each a set of roles. A node with roles on two sides is in conflict.
Conflict = Sequence[frozenset[Role]]


class Around(NamedTuple):
    """The triples at some nodes, and the nodes that were left out for having too many."""

    triples: set[Triple]
    hubs: set[Term]


#: The roles of the two ends of an owl:sameAs link.
LINKED = frozenset({Role("subject", SAME_AS), Role("object", SAME_AS)})


def roles_of(triple: Triple) -> Iterator[tuple[Term, Role]]:
    """The nodes of a triple, each with a role that the triple gives it. Literals have none."""
    s, p, o = triple
    yield s, Role("subject", p)
    if not is_literal(o):
        yield o, Role("object", p)
    if p == TYPE:
        yield s, Role("type", o)


def terms_by_kind(roles: Iterable[Role]) -> dict[str, list[Term]]:
    """The sorted classes or properties of some roles, for each kind of role among them."""
    terms: dict[str, list[Term]] = {}
    for kind, term in sorted(roles):
        terms.setdefault(kind, []).append(term)
    return terms


def numbers_of(rows: Sequence[Row]) -> tuple[int, ...]:
    """The numbers in the one row of an answer. A missing row is a failure, never a zero."""
    numbers = [as_integer(cell) for cell in rows[0]] if len(rows) == 1 else [None]
    if None in numbers:
        raise IncompleteError("a count came back without its number")
    return tuple(number for number in numbers if number is not None)


class Source(ABC):
    """A set of triples. Open one with `open_graph`.

    `select` and `numbers` answer in full or raise `IncompleteError`. The other methods return
    what could be had, and pass what could not to `report_gap`.
    """

    #: Whether reading costs network traffic. Analyses ask what they need to know instead.
    remote = False
    traits = Traits()
    #: The most entities of one cause that are worth listing. None if listing costs no traffic.
    max_entities: int | None = None

    @abstractmethod
    def describe(self) -> tuple[SourceInfo, ...]:
        """What is being read."""

    @abstractmethod
    def match(
        self, *, subjects: Terms = None, predicates: Terms = None, objects: Terms = None
    ) -> set[Triple]:
        """The triples whose terms are among those given. None stands for any term."""

    @abstractmethod
    def select(self, query: Query) -> list[Row]:
        """Every row of a query, in any order. A federation has no engine: ask its `parts`."""

    @abstractmethod
    def used(self, roles: Collection[Role]) -> set[Role]:
        """At least those of the roles that some node has."""

    def outline(self) -> tuple[SourceInfo, ...]:
        """The same as `describe`, less the figures that would take a scan of the graph."""
        return self.describe()

    def at_hand(self, predicates: Terms = None) -> set[Triple] | None:
        """All triples, or those of some predicates, unless it is better to ask for less."""
        return self.match(predicates=predicates)

    def arrays(self) -> Encoded | None:
        """The graph as arrays of numbers, if that is how it is held."""
        return None

    def dataframe(self) -> Any:
        """The graph as a Spark DataFrame, if that is how it is held; else None."""
        return None

    def download_size(self) -> float:
        """The triples that would cross the network if all were read; infinite if unknown."""
        return sum(stated_size(part) for part in self.parts if part.remote)

    def queries_for(self, nodes: int) -> int:
        """About how many requests it takes to look up some nodes by name."""
        return sum(ceil(nodes / BATCH) for part in self.parts if part.remote)

    def largest_server(self) -> "Source | None":
        """The part that should count for itself, being the dearest to read."""
        return largest([part for part in self.parts if part.remote])

    def some_triples(self, end: str, nodes: Sequence[Term], start: int, limit: int) -> list[Triple]:
        """A few of the triples with one of some nodes, or any, at one end: "s" or "o"."""
        ends = {"subjects" if end == "s" else "objects": nodes or None}
        return sorted(self.match(**ends))[start : start + limit]

    def predicates(self) -> set[Term]:
        """The predicates in use."""
        return set(self.encoded().spans)

    @property
    def row_cap(self) -> int | None:
        """The number of rows at which the server has been seen to cut answers, if it has."""
        return None

    @property
    def data(self) -> "Source":
        """The graph without the sources that were given as its schema."""
        return self

    @property
    def schema(self) -> Sequence["Source"]:
        """Those of the `parts` that were given as its schema."""
        return ()

    def as_schema(self) -> Sequence["Source"]:
        """What stands for this source where only the schema that the user gave is wanted."""
        return (self,)

    @property
    def parts(self) -> Sequence["Source"]:
        """The sources that make up this one. Each of them can `select`."""
        return (self,)

    def numbers(self, query: Query) -> tuple[int, ...]:
        """The one row of an aggregate query. A missing row is a failure, never a zero."""
        return numbers_of(self.select(query))

    def assertions(self, roles: Collection[Role], nodes: Terms = None) -> set[Triple]:
        """The triples that give one of the roles to one of the nodes, or to any node."""
        found: set[Triple] = set()
        for kind, terms in terms_by_kind(roles).items():
            if kind == "type":
                found |= self.match(subjects=nodes, predicates=[TYPE], objects=terms)
            elif kind == "subject":
                found |= self.match(subjects=nodes, predicates=terms)
            else:
                found |= self.match(predicates=terms, objects=nodes)
        return found

    def holders(self, roles: Collection[Role]) -> set[Term]:
        """The nodes that have one of the roles."""
        wanted = set(roles)
        triples = self.assertions(wanted)
        return {node for triple in triples for node, role in roles_of(triple) if role in wanted}

    def roles_among(
        self, roles: Collection[Role], nodes: Collection[Term]
    ) -> set[tuple[Term, Role]]:
        """Each of the nodes with each of the roles that it has."""
        wanted, among = set(roles), set(nodes)
        pairs = (pair for triple in self.assertions(wanted, among) for pair in roles_of(triple))
        return {(node, role) for node, role in pairs if node in among and role in wanted}

    def literal_values(self, predicates: Collection[Term]) -> set[Term]:
        """The literals among the objects of some predicates."""
        return {o for _, _, o in self.match(predicates=predicates) if is_literal(o)}

    def roles_held(self, nodes: Collection[Term]) -> set[Role]:
        """At least the roles that some of the nodes have."""
        triples = self.match(subjects=nodes) | self.match(objects=nodes)
        return {role for triple in triples for node, role in roles_of(triple) if node in nodes}

    def roles_beside(self, roles: Collection[Role]) -> set[Role]:
        """At least the roles that a node has together with one of these."""
        return self.roles_held(self.holders(roles))

    def around(
        self, nodes: Collection[Term], ways: Collection[Role], limit: int | None = None
    ) -> Around:
        """At least the triples that make some nodes the subject or object of a few predicates.

        :param limit: a node that has more may be left out.
        """
        return Around(self.assertions(ways, nodes), set())

    def identity_links(
        self, roles: Collection[Role] | None = None, near: Collection[Term] = ()
    ) -> set[Triple]:
        """The owl:sameAs links, less some that only add an alias.

        Such an alias has no other link and none of the roles; None stands for every role.

        :param near: classes. Links that are at no instance or value of one may be left out too.
        """
        return self.match(predicates=[SAME_AS])

    def sizes(self, sides: Sequence[frozenset[Role]]) -> list[int]:
        """Roughly how many nodes have one of the roles of each side. Only plans rest on this."""
        return [len(self.holders(side)) for side in sides]

    def count_in_conflict(self, conflicts: Sequence[Conflict]) -> int:
        """How many nodes `in_conflict` would give."""
        return len(in_full(lambda: self.in_conflict(conflicts)))

    def in_conflict(
        self, conflicts: Sequence[Conflict], limit: int | None = None, scope: Collection[Role] = ()
    ) -> set[Term]:
        """The nodes that have roles on two sides of one of the conflicts.

        A role with a blank node as its class may stand for all such roles.

        :param limit: the search may end once it has more nodes than this.
        :param scope: nodes that have none of these roles may be left out, if there are any.
        """
        found: set[Term] = set()
        uses = Counter(side for conflict in conflicts for side in conflict)
        kept: dict[frozenset[Role], set[Term]] = {}
        for conflict in conflicts:
            seen: set[Term] = set()
            for side in conflict:
                nodes = kept.pop(side) if side in kept else self.holders(side)
                uses[side] -= 1
                if uses[side]:
                    kept[side] = nodes
                found |= seen & nodes
                seen |= nodes
        return found

    def encoded(self) -> Encoded:
        """The whole graph as arrays of numbers. Free for files; a download for an endpoint."""
        return Encoded.of(sorted(self.match()))

    def as_written(self, predicates: Terms) -> tuple[Encoded, Terms]:
        """The same as `encoded`, before any vocabulary; and what some predicates are there."""
        return self.encoded(), predicates

    def origins(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        """Every place where each of the triples stands. One that the source lacks is left out.

        A source that has named graphs overrides this.
        """
        subjects, predicates = {s for s, _, _ in triples}, {p for _, p, _ in triples}
        held = self.match(subjects=subjects, predicates=predicates).intersection(triples)
        return dict.fromkeys(held, (Origin(self.describe()[0].name),))

    def as_stated(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        """The same as `origins`, but with the triples as written before a vocabulary was applied.

        These are what an update must name.
        """
        return self.origins(triples)

    def labels(self, terms: Iterable[Term]) -> dict[Term, str]:
        """A label for each IRI that has one, English where there is a choice.

        A blank node gets a description by its triples, with IRIs in full.
        Labels only decorate, so one that cannot be fetched is no gap.
        """
        terms = set(terms)
        with Notes():
            triples = self.match(subjects=set(filter(is_iri, terms)), predicates=[LABEL])
            described = self.descriptions(set(filter(is_blank, terms)))
        ranked = []
        for subject, _, value in triples:
            if is_literal(value):
                text, _, language = literal_parts(value)
                foreign = (language or "en").partition("-")[0] != "en"
                ranked.append((foreign, language or "", text, subject))
        return described | {subject: text for *_, text, subject in sorted(ranked, reverse=True)}

    def descriptions(self, nodes: Collection[Term]) -> dict[Term, str]:
        """Some blank nodes, each described by its triples."""
        return describe_blanks(self.match, nodes)

    def close(self) -> None:  # noqa: B027 - most sources hold nothing open
        """Release connections and files."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def largest(sources: Sequence[Source]) -> Source | None:
    """The source with most triples. One that is alone is not counted."""
    return max(sources, key=stated_size) if sources[1:] else next(iter(sources), None)


def stated_size(source: Source) -> float:
    """The triples that a source says it has; infinite if it cannot say."""
    return sum(inf if info.triples is None else info.triples for info in source.describe())
