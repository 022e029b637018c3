"""What it costs to delete a triple, by the parts of the graph that a user weighs or protects."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from kgfed.errors import InputError
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple
from kgfed.rdf.vocabulary import SYMMETRIC_PREDICATES
from kgfed.sources import Role, Source
from kgfed.sources.base import DEFAULT_GRAPH
from kgfed.sources.removal import Statement, statements

_WORDS = ("schema", "data")


def weights_of(protect: str | Iterable[str], weights: Mapping[str, float]) -> dict[str, float]:
    """The factor for each named part, infinite if it is protected.

    The schema is protected unless `data` or `none` is, or it is given a weight.
    """
    named = [protect] if isinstance(protect, str) else list(protect)
    if "schema" in named and ("data" in named or "none" in named):
        raise InputError("--protect schema cannot go with --protect data or --protect none")
    for part, weight in weights.items():
        if not 1e-3 <= weight <= 1e6:
            raise InputError(
                f"the weight of {part} must be from 0.001 to 1,000,000, not {weight:g}"
            )
    if "schema" not in weights and {"data", "none"}.isdisjoint(named):
        named.insert(0, "schema")
    return {**weights, **{part: math.inf for part in named if part != "none"}}


class Costs:
    """The triples that must go together to delete one, and what that costs."""

    def __init__(self, graph: Source, weights: Mapping[str, float]) -> None:
        self._graph = graph
        self._weights = weights
        self._places = [part for part in weights if part not in _WORDS]
        self._schemas = [name for i in graph.describe() if i.schema for name in i.name.split(", ")]
        self._held: dict[Triple, list[Triple]] = {}
        self._costs: dict[Triple, float] = {}
        self._inside: dict[tuple[str, str], bool] = {}
        for part in self._places:
            self._check(part)

    def cost(self, triple: Triple) -> float:
        return self._costs[triple]

    def held(self, triple: Triple) -> Sequence[Triple]:
        """The triple, and its mirror image if it is symmetric and the graph has that too."""
        return self._held[triple]

    def learn(self, assertions: Collection[Triple], axioms: Collection[Triple]) -> None:
        """Price some triples, asking where they stand only if that can matter."""
        fresh = {*assertions, *axioms} - self._costs.keys()
        locked = self._weights.get("schema") == math.inf
        for triple in fresh.intersection(axioms):
            # Without a cell a list is broken, so the axiom that holds the list goes instead.
            if locked or triple[1] in (v.FIRST, v.REST):
                self._costs[triple] = math.inf
        fresh -= self._costs.keys()
        everywhere = bool(self._places or self._schemas)
        asked = {t for t in fresh if everywhere or t in axioms or len(both_ways(t)) > 1}
        stated = statements(self._graph, {way for triple in asked for way in both_ways(triple)})
        for triple in fresh:
            held = [way for way in both_ways(triple) if way in stated or triple not in asked]
            word = "schema" if triple in axioms else "data"
            self._held[triple] = held
            self._costs[triple] = (
                sum(self._price(t, word, stated.get(t, ())) for t in held) or math.inf
            )

    def _price(self, triple: Triple, word: str, stated: Sequence[Statement]) -> float:
        if any(self._within(origin.source, name) for _, origin in stated for name in self._schemas):
            word = "schema"
        terms = {triple[1]}.union(*((t[1], origin.graph or DEFAULT_GRAPH) for t, origin in stated))
        factors = (
            self._weights[part]
            for part in self._places
            if part in terms or any(self._within(origin.source, part) for _, origin in stated)
        )
        return self._weights.get(word, 1) * math.prod(factors)

    def _within(self, source: str, part: str) -> bool:
        """Whether a source is the one named, or a file in the folder named."""
        if (source, part) not in self._inside:
            inside = source == part or Path(source).resolve().is_relative_to(Path(part).resolve())
            self._inside[source, part] = inside
        return self._inside[source, part]

    def _check(self, part: str) -> None:
        """A mistyped name would protect nothing."""
        infos = self._graph.describe()
        names = [name for info in infos for name in (info.name, *info.name.split(", "))]
        if part and (
            part == DEFAULT_GRAPH
            or any(self._within(name, part) for name in names)
            or (any(self._within(part, name) for name in names) and Path(part).exists())
            or any(part in (info.graphs or ()) for info in infos)
            or (":" in part and self._graph.used([Role("subject", part)]))
        ):
            return
        raise InputError(
            f"{part!r} is not schema, data, or a source, named graph or property of this graph"
        )


def both_ways(triple: Triple) -> Collection[Triple]:
    """The triples that say the same as one, in order. A repair must delete all or none."""
    s, p, o = triple
    return sorted({triple, (o, p, s)}) if p in SYMMETRIC_PREDICATES else (triple,)
