"""Vocabularies: reading a graph's own terms as those of RDFS and OWL, beside any that it uses."""

import os
import tomllib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, combinations, product
from pathlib import Path
from typing import Any, NamedTuple, cast

import pyoxigraph as ox

from kgfed.errors import InputError
from kgfed.rdf.terms import Term, Triple, is_iri, is_literal, n3
from kgfed.rdf.vocabulary import (
    DISJOINT,
    PLACEHOLDERS,
    SAME_AS,
    SUBCLASS,
    SUBPROPERTY,
    TYPE,
    is_vocabulary,
)
from kgfed.sources.base import Around, Origin, Role, Row, Source, Terms
from kgfed.sources.federation import Federation, LostSource, federate, gathered
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.table import TableSource
from kgfed.sources.query import Query
from kgfed.sources.run import Notes, SourceInfo
from kgfed.sources.sparql import SparqlSource

FORMAT_VERSION = 1


class DisjointGroups(NamedTuple):
    """Each object of `group` is a node whose `member`s are pairwise disjoint classes.

    A node that has the predicate and object of `unless` is ignored.
    """

    group: Term
    member: Term
    unless: tuple[Term, ...] = ()


@dataclass(frozen=True)
class Vocabulary:
    """`terms` gives, for an RDFS or OWL term, the graph's own terms that mean the same.

    :param predicate: leads from a node that stands for a property to the predicate that states it.
    """

    name: str
    terms: Mapping[Term, tuple[Term, ...]]
    disjoint: tuple[DisjointGroups, ...] = ()
    predicate: Term | None = None


@dataclass(frozen=True, kw_only=True)
class _TranslatedInfo(SourceInfo):
    vocabulary: Vocabulary = field(compare=False, repr=False)


def vocabulary_of(sources: Iterable[SourceInfo]) -> Vocabulary | None:
    """The vocabulary that some sources were read with."""
    return next((s.vocabulary for s in sources if isinstance(s, _TranslatedInfo)), None)


_PROP, _WIKIBASE = "http://www.wikidata.org/prop/", "http://wikiba.se/ontology#"
WIKIDATA = Vocabulary(
    "wikidata",
    {
        TYPE: (_PROP + "direct/P31",),
        SUBCLASS: (_PROP + "direct/P279",),
        SUBPROPERTY: (_PROP + "direct/P1647",),
    },
    (
        DisjointGroups(
            _PROP + "P2738",
            _PROP + "qualifier/P11260",
            (_WIKIBASE + "rank", _WIKIBASE + "DeprecatedRank"),
        ),
    ),
    _WIKIBASE + "directClaim",
)


def read_vocabulary(location: str | os.PathLike[str]) -> Vocabulary:
    """The vocabulary called "wikidata", or the one in a TOML file."""
    if location == WIKIDATA.name:
        return WIKIDATA
    try:
        return _parse(str(location), tomllib.loads(Path(location).read_text("utf-8-sig")))
    except OSError as error:
        raise InputError(
            f"cannot read the vocabulary {location}: {error.strerror}; "
            f"name a TOML file, or {WIKIDATA.name}"
        ) from error
    except ValueError as error:
        raise InputError(f"{location} is not a valid vocabulary: {error}") from error


def _parse(name: str, document: dict[str, Any]) -> Vocabulary:
    _check_keys(document, {"format_version", "terms", "disjoint", "predicate"})
    if document.get("format_version") != FORMAT_VERSION:
        raise ValueError(f"it must start with format_version = {FORMAT_VERSION}, without quotes")
    table, groups = document.get("terms", {}), document.get("disjoint", [])
    _check_keys(table, set(PLACEHOLDERS))
    terms = {PLACEHOLDERS[key]: _iris(value) for key, value in table.items()}
    own = [term for found in terms.values() for term in found]
    for term in own:
        if is_vocabulary(term) or own.count(term) > 1:
            raise ValueError(f"{term} already has a meaning")
    if not isinstance(groups, list):
        raise ValueError("write [[disjoint]] with double brackets")
    predicate, *others = _iris(document.get("predicate", [])) or [None]
    if others:
        raise ValueError("predicate takes one IRI")
    return Vocabulary(name, terms, tuple(map(_groups, groups)), predicate)


def _groups(table: Any) -> DisjointGroups:
    _check_keys(table, set(DisjointGroups._fields))
    group, member, unless = (_iris(table.get(key, [])) for key in DisjointGroups._fields)
    if len(group) != 1 or len(member) != 1 or len(unless) not in (0, 2):
        raise ValueError("[[disjoint]] takes one group, one member, and unless = [property, value]")
    return DisjointGroups(group[0], member[0], unless)


def _check_keys(table: Any, known: set[str]) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"{table!r} is not a table")
    if unknown := table.keys() - known:
        such = ", ".join(sorted(known) if len(known) < 5 else ["type", "subClassOf", "sameAs", "…"])
        raise ValueError(f"unknown key {min(unknown)!r}; the keys are {such}")


def _iris(value: Any) -> tuple[Term, ...]:
    iris = tuple(value) if isinstance(value, list) else (value,)
    for iri in iris:
        try:
            ox.NamedNode(iri)
        except (ValueError, TypeError):
            raise ValueError(f"{iri!r} is not a full IRI") from None
    return iris


def translate(data: Sequence[Source], schema: Sequence[Source], vocabulary: Vocabulary) -> Source:
    """The union of some sources, read through a vocabulary."""

    def translated(sources: Sequence[Source]) -> list[Source]:
        return [s if isinstance(s, LostSource) else Translated(s, vocabulary) for s in sources]

    every = (_Derived(data, schema, vocabulary, what) for what in _DERIVATIONS)
    derived = [s for s in every if any(info.triples or info.missing for info in s.describe())]
    return federate(translated(data), [*translated(schema), *derived])


class Translated(SparqlSource):
    """A source whose own terms are replaced by the standard ones."""

    def __init__(self, source: Source, vocabulary: Vocabulary) -> None:
        self._source = source
        self._vocabulary = vocabulary
        self._standard = {own: term for term, owns in vocabulary.terms.items() for own in owns}
        self._synonyms = {n3(term): [*map(n3, own)] for term, own in vocabulary.terms.items()}
        self.remote, self.traits = source.remote, source.traits
        self.max_entities = source.max_entities
        self.name = source.name if isinstance(source, SparqlSource) else source.describe()[0].name

    def describe(self) -> tuple[SourceInfo, ...]:
        return self._named(self._source.describe())

    def outline(self) -> tuple[SourceInfo, ...]:
        return self._named(self._source.outline())

    def at_hand(self, predicates: Terms = None) -> set[Triple] | None:
        return None if self._source.at_hand(()) is None else self.match(predicates=predicates)

    def used(self, roles: Collection[Role]) -> set[Role]:
        links = {role: self._own_roles([role]) for role in roles if role.kind != "type"}
        used = self._source.used(set().union(*links.values()))
        found = {role for role, own in links.items() if not used.isdisjoint(own)}
        return found | super().used(set(roles).difference(links))

    def as_written(self, predicates: Terms) -> tuple[Encoded, Terms]:
        return self._source.as_written(predicates and self._own(predicates))

    def literal_values(self, predicates: Collection[Term]) -> set[Term]:
        return self._source.literal_values(self._own(predicates))

    def around(
        self, nodes: Collection[Term], ways: Collection[Role], limit: int | None = None
    ) -> Around:
        triples, hubs = self._source.around(self._own(nodes), self._own_roles(ways), limit)
        standard = cast(set[Triple], set(map(self._translated, triples)))
        return Around(standard, {self._standard.get(hub, hub) for hub in hubs})

    def identity_links(
        self, roles: Collection[Role] | None = None, near: Collection[Term] = ()
    ) -> set[Triple]:
        if SAME_AS in self._vocabulary.terms:
            return super().identity_links(roles, near)
        links = self._source.identity_links(None, () if TYPE in self._vocabulary.terms else near)
        return cast(set[Triple], set(map(self._translated, links)))

    def match(
        self, *, subjects: Terms = None, predicates: Terms = None, objects: Terms = None
    ) -> set[Triple]:
        asked = [t if t is None else set(t) for t in (subjects, predicates, objects)]
        s, p, o = (terms and self._own(terms) for terms in asked)
        found = self._source.match(subjects=s, predicates=p, objects=o)
        ways = (product(*map(self._names, triple, asked)) for triple in found)
        return cast(set[Triple], set(chain.from_iterable(ways)))

    def select(self, query: Query) -> list[Row]:
        rows = self._source.select(query.given(synonyms=self._synonyms))
        if "GROUP BY" in str(query) and self._would_merge(rows):
            return rows  # the figures of two groups cannot be merged, so each keeps its name
        return list(dict.fromkeys(map(self._translated, rows)))

    def origins(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        stated = self.as_stated(triples).items()
        return gathered((cast(Triple, self._translated(way)), where) for way, where in stated)

    def as_stated(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        ways = {way for triple in triples for way in product(*(self._own([t]) for t in triple))}
        return self._source.origins(cast(set[Triple], ways))

    def descriptions(self, nodes: Collection[Term]) -> dict[Term, str]:
        return self._source.descriptions(nodes)

    def close(self) -> None:
        self._source.close()

    def _named(self, infos: Iterable[SourceInfo]) -> tuple[SourceInfo, ...]:
        words = f", read with the vocabulary {self._vocabulary.name}"
        named = (vars(replace(info, scope=info.scope + words)) for info in infos)
        return tuple(_TranslatedInfo(**info, vocabulary=self._vocabulary) for info in named)

    def _own_roles(self, roles: Iterable[Role]) -> set[Role]:
        return {Role(kind, own) for kind, term in roles for own in self._own([term])}

    def _own(self, terms: Iterable[Term]) -> set[Term]:
        return {own for term in terms for own in (term, *self._vocabulary.terms.get(term, ()))}

    def _names(self, term: Term, asked: set[Term] | None) -> set[Term]:
        """A term goes by its standard name, unless it was asked for by its own."""
        standard = self._standard.get(term, term)
        return {standard} if asked is None else {standard, term} & asked

    def _translated(self, row: Row) -> Row:
        return tuple(term and self._standard.get(term, term) for term in row)

    def _would_merge(self, rows: list[Row]) -> bool:
        return any(
            len(terms) > len(set(self._translated(tuple(terms))))
            for terms in map(set, zip(*rows, strict=True))
        )


class _Derived(TableSource):
    """The axioms that some triples amount to under a vocabulary: one of `_DERIVATIONS`."""

    def __init__(
        self, data: Sequence[Source], schema: Sequence[Source], vocabulary: Vocabulary, what: str
    ) -> None:
        self._schema, self._vocabulary, self._what = schema, vocabulary, what
        with Notes() as notes:
            axioms = set(_DERIVATIONS[what](Federation(data, schema), vocabulary))
        info = SourceInfo(
            name=f"the {what} of the vocabulary {vocabulary.name}",
            scope="the other sources",
            triples=None,
            missing=tuple(notes.missing),
        )
        super().__init__(TableSource.of(sorted(axioms)).encoded(), info)

    def as_stated(self, triples: Collection[Triple]) -> dict[Triple, tuple[Origin, ...]]:
        return {}

    def as_schema(self) -> Sequence[Source]:
        return [_Derived((), self._schema, self._vocabulary, self._what)] if self._schema else ()


def _disjointness(graph: Source, vocabulary: Vocabulary) -> Iterator[Triple]:
    return ((a, DISJOINT, b) for groups in vocabulary.disjoint for a, b in _pairs(graph, groups))


def _subproperties(graph: Source, vocabulary: Vocabulary) -> Iterator[Triple]:
    """Each link between the nodes of two properties, as one between their predicates."""
    if vocabulary.predicate is None:
        return
    links = graph.match(predicates=[SUBPROPERTY, *vocabulary.terms.get(SUBPROPERTY, ())])
    nodes = {node for link in links for node in link[::2]}
    predicates: dict[Term, list[Term]] = defaultdict(list)
    for node, _, predicate in graph.match(subjects=nodes, predicates=[vocabulary.predicate]):
        predicates[node] += [predicate] * is_iri(predicate)
    for below, _, above in links:
        yield from product(predicates[below], [SUBPROPERTY], predicates[above])


_DERIVATIONS: dict[str, Callable[[Source, Vocabulary], Iterable[Triple]]] = {
    "disjoint groups": _disjointness,
    "subproperties": _subproperties,
}


def _pairs(graph: Source, groups: DisjointGroups) -> Iterator[tuple[Term, Term]]:
    nodes = {node for _, _, node in graph.match(predicates=[groups.group])}
    if groups.unless:
        predicate, value = groups.unless
        ignored = graph.match(subjects=nodes, predicates=[predicate], objects=[value])
        nodes -= {node for node, _, _ in ignored}
    members = defaultdict(set)
    for node, _, member in graph.match(subjects=nodes, predicates=[groups.member]):
        if not is_literal(member):
            members[node].add(member)
    for classes in members.values():
        yield from combinations(sorted(classes), 2)
