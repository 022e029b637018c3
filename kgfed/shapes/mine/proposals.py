"""The SHACL shapes that the counts and the values of a graph suggest."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from kgfed.profiling.aggregate.census import TypeSet
from kgfed.profiling.usage import ClassUsage, Counts, Usage
from kgfed.rdf.terms import Term, literal
from kgfed.rdf.vocabulary import SUBCLASS, TYPE, is_vocabulary
from kgfed.shapes.graph import LETTERS, ShapesGraph
from kgfed.shapes.mine.file import (
    PROPERTY,
    SHAPE,
    Mined,
    Settings,
    Stored,
    digest,
    digests,
    integer,
)
from kgfed.shapes.validate.literals import datatype_of
from kgfed.shapes.validate.model import KGFED, NODE_KINDS, SH, WARNING, Compound, Path
from kgfed.shapes.validate.neighbourhood import Neighbourhood
from kgfed.sources import Source, in_full
from kgfed.sources.literals import ill_typed

_CLASSES = Compound("sequence", (TYPE, Compound("zeroOrMorePath", (SUBCLASS,))))

#: For a class and a property, the datatypes of which some value is ill-formed.
IllFormed = Mapping[tuple[Term, Term], set[Term]]


def ill_formed(source: Source) -> IllFormed:
    """Where literals would break a sh:datatype."""
    triples = in_full(lambda: ill_typed(source))
    types = Neighbourhood(source).values(_CLASSES, {s for s, _, _ in triples})
    places = defaultdict(set)
    for s, p, o in triples:
        for cls in types.get(s, ()):
            places[cls, p].add(datatype_of(o) or "")
    return places


#: A sh:or with more alternatives than this says little, and is left out.
_MOST_ALTERNATIVES = 12
_KINDS = {type_sets: name for name, type_sets in NODE_KINDS.items()}


class Key(NamedTuple):
    """What a shape is about. With no class, it is about the objects of the property."""

    cls: Term | None
    property: Term | None = None
    inverse: bool = False
    qualifier: Term | None = None


#: A type of value, as a parameter ("class" or "datatype") and its value.
Type = tuple[str, Term]


@dataclass
class Proposal:
    """A shape, with the figures behind it. `parameters` has the local names of SHACL."""

    key: Key
    support: int
    parameters: dict[str, Sequence[Term | int | Type | list[Type] | Path]]
    counts: Counts | None = None
    bounds: tuple[int, int] | None = None
    suspicions: list[str] = field(default_factory=list)


@dataclass
class Proposer:
    """`classes` has the usages with enough support. The last two name the properties that have a
    literal, and a triple term, as a value anywhere; no sh:nodeKind allows the latter.
    """

    classes: Sequence[ClassUsage]
    settings: Settings
    ill_formed: IllFormed
    with_literals: Collection[Term]
    with_triples: Collection[Term]

    def __post_init__(self) -> None:
        self._above = {usage.cls: usage.superclasses for usage in self.classes}
        self._most_specific: dict[TypeSet, list[Type]] = {}

    def proposals(self) -> Iterator[Proposal]:
        """Each node shape, followed by its property shapes; last, those for untyped objects."""
        to_untyped: set[Term] = set()
        for cls, instances, direct, _, usages in self.classes:
            if cls is None:
                wanted = to_untyped.difference(self.with_literals, self.with_triples)
                yield from (self._objects(u) for u in usages if u.property in wanted)
            elif direct and instances >= self.settings.min_support and not is_vocabulary(cls):
                yield Proposal(Key(cls), instances, {"targetClass": [cls]})
                for usage in usages:
                    yield from self._property(cls, usage)
                    if not usage.inverse and not all(map(self._types, usage.type_sets)):
                        to_untyped.add(usage.property)

    def _objects(self, usage: Usage) -> Proposal:
        proposal = self._counted(Key(None, usage.property, True), usage.counts)
        proposal.parameters["targetObjectsOf"] = [usage.property]
        return proposal

    def _property(self, cls: Term, usage: Usage) -> Iterator[Proposal]:
        key = Key(cls, usage.property, usage.inverse)
        proposal = self._counted(key, usage.counts)
        if usage.inverse:
            yield proposal
            return
        kinds = frozenset(type_set.kind for type_set in usage.type_sets)
        spoilt = self.ill_formed.get((cls, usage.property), set())
        if kinds in _KINDS and usage.property not in self.with_triples:
            proposal.parameters["nodeKind"] = [_KINDS[kinds]]
        if "literal" in kinds and len(kinds) > 1:
            _suspect(proposal, "it has both literals and other nodes as values")
        if spoilt:
            _suspect(proposal, "some of its literals are ill-formed")
        if self.settings.bounds == "robust":
            spoilt = set()
        if not spoilt:
            proposal.parameters.update(self._typing(usage))
        yield proposal
        for kind in sorted(
            {kind for type_set in usage.type_sets for kind in self._types(type_set)}
        ):
            if not (counts := usage.qualified.get(kind[1])):
                continue
            partial = counts.values < usage.counts.values  # or it would repeat the shape above
            if partial and kind[1] not in spoilt:
                qualified = self._counted(key._replace(qualifier=kind[1]), counts)
                qualified.parameters["qualifiedValueShape"] = [kind]
                yield qualified

    def _counted(self, key: Key, counts: Counts) -> Proposal:
        assert key.property
        path = Compound("inversePath", (key.property,)) if key.inverse else key.property
        robust = self.settings.bounds == "robust"
        low, high = (
            (counts.min, counts.max) if robust else (counts.observed_min, counts.observed_max)
        )
        proposal = Proposal(key, counts.holders, {"path": [path]}, counts, (low, high))
        if low and key.cls:
            proposal.parameters["qualifiedMinCount" if key.qualifier else "minCount"] = [low]
        proposal.parameters["qualifiedMaxCount" if key.qualifier else "maxCount"] = [high]
        average, ratio = counts.values / counts.holders, self.settings.ratio
        if counts.observed_max > ratio * average:
            most = f"one node has {counts.observed_max:,} values"
            _suspect(proposal, f"{most}, over {ratio:g} times the average of {average:.1f}")
        return proposal

    def _typing(self, usage: Usage) -> dict[str, Sequence[Term | list[Type]]]:
        """The most specific types that all values have; or else a few that cover them all."""
        if classes := self._minimal(self._shared(usage.type_sets)):
            return {"class": classes}
        cover = self._cover(usage.type_sets)
        if len(cover) == 1:
            return {cover[0][0]: [cover[0][1]]}
        return {"or": [cover]} if cover else {}

    def _shared(self, type_sets: Iterable[TypeSet]) -> list[Term]:
        """The classes that all the values' type sets belong to."""
        shared: set[Term] | None = None
        for type_set in type_sets:
            stated = [cls for parameter, cls in self._types(type_set) if parameter == "class"]
            own = set(stated).union(*(self._above[cls] for cls in stated))
            if not (shared := own if shared is None else shared & own):
                break
        return [cls for cls in shared or () if not is_vocabulary(cls)]

    def _cover(self, type_sets: Iterable[TypeSet]) -> list[Type]:
        """A few types of which each value has one. Empty if there are no such few."""
        left = [self._types(type_set) for type_set in type_sets]
        cover: list[Type] = []
        while left and all(left) and len(cover) < _MOST_ALTERNATIVES:
            uses = Counter(chain.from_iterable(left))
            cover.append(min(uses, key=lambda kind: (-uses[kind], kind)))
            left = [kinds for kinds in left if cover[-1] not in kinds]
        return [] if left else sorted(cover)

    def _types(self, type_set: TypeSet) -> list[Type]:
        """The datatype of a value's type set, or its most specific classes."""
        if type_set.kind == "literal":
            return [("datatype", type_set.types[0])]
        if type_set not in self._most_specific:
            named = [cls for cls in type_set.types if cls in self._above]
            own = [cls for cls in named if not is_vocabulary(cls)]
            self._most_specific[type_set] = [("class", cls) for cls in self._minimal(own or named)]
        return self._most_specific[type_set]

    def _minimal(self, classes: Sequence[Term]) -> list[Term]:
        above = self._above
        return [
            cls
            for cls in sorted(classes)
            if not any(cls in above[other] and other not in above[cls] for other in classes)
        ]


def _suspect(proposal: Proposal, why: str) -> None:
    proposal.suspicions.append(why)
    proposal.parameters["severity"] = [WARNING]


def names_of(keys: Sequence[Key], record: Mapping[Term, Mined]) -> dict[Key, Term]:
    """A readable name for each shape. One that was mined before keeps its name."""
    known = {mined.key: name for name, mined in record.items()}
    names = {key: _name(key) for key in keys}
    uses = Counter([*record, *(name for key, name in names.items() if _id(key) not in known)])
    return {
        key: known.get(_id(key)) or (name if uses[name] == 1 else f"{name}-{_id(key)[:8]}")
        for key, name in names.items()
    }


def draft(proposals: Sequence[Proposal], names: Mapping[Key, Term], settings: Settings) -> Stored:
    graph, record = ShapesGraph(), {}
    for proposal in proposals:
        key, name = proposal.key, names[proposal.key]
        graph.add(name, TYPE, SH + ("PropertyShape" if key.property else "NodeShape"))
        if key.cls and key.property:
            graph.add(names[Key(key.cls)], PROPERTY, name)
        for parameter, values in proposal.parameters.items():
            graph.about[name][SH + parameter] = [_term(graph, value) for value in values]
        graph.add(name, KGFED + "support", integer(proposal.support))
        if proposal.counts and settings.bounds == "robust":
            graph.add(name, KGFED + "observedMin", integer(proposal.counts.observed_min))
            graph.add(name, KGFED + "observedMax", integer(proposal.counts.observed_max))
        for why in proposal.suspicions:
            graph.add(name, KGFED + "suspicious", literal(why))
        record[name] = Mined(_id(key), digests(graph, name))
    return Stored(graph, settings, record)


def _term(graph: ShapesGraph, value: object) -> Term:
    match value:
        case int():
            return integer(value)
        case str() | Compound():
            return graph.add_path(value)
        case tuple((parameter, term)):
            return graph.blank({SH + parameter: term})
    assert isinstance(value, list)
    return graph.collection([_term(graph, member) for member in value])


def _id(key: Key) -> str:
    return digest(" ".join(str(part or "") for part in key), 12)


def _name(key: Key) -> Term:
    cls, predicate, qualifier = (_word(term) for term in (key.cls, key.property, key.qualifier))
    if not cls:
        return f"{SHAPE}objects-of-{predicate}"
    predicate = f"is-{predicate}-of" if key.inverse else predicate
    return SHAPE + "-".join(filter(None, [cls, predicate, qualifier]))


def _word(iri: Term | None) -> str:
    if iri is None:
        return ""
    local = re.split("[#/:]", iri.rstrip("#/:"))[-1]
    return re.sub(f"[^{LETTERS}]+", "_", local)[:60] or "_"
