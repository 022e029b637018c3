"""What it costs to delete a triple, by the parts of the graph that a user weighs or protects."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import copy
from pathlib import Path

from kgfed.errors import InputError
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple
from kgfed.rdf.vocabulary import SYMMETRIC_PREDICATES
from kgfed.sources import Role, Source
from kgfed.sources.base import DEFAULT_GRAPH
from kgfed.sources.removal import Statement, statements

_WORDS = ("schema", "data")
OBJECTIVES = ("smallest", "likely")


def weights_of(
    protect: str | Iterable[str], weights: Mapping[str, float], objective: str = "smallest"
) -> dict[str, float]:
    """The factor for each named part, infinite if it is protected.

    The smallest repair protects the schema unless `data` or `none` is, or it is given a weight.
    """
    if objective not in OBJECTIVES:
        raise InputError(f"unknown objective {objective!r}; choose smallest or likely")
    named = [protect] if isinstance(protect, str) else list(protect)
    if "schema" in named and ("data" in named or "none" in named):
        raise InputError("--protect schema cannot go with --protect data or --protect none")
    for part, weight in weights.items():
        if not 1e-3 <= weight <= 1e6:
            raise InputError(
                f"the weight of {part} must be from 0.001 to 1,000,000, not {weight:g}"
            )
    if objective == "smallest" and "schema" not in weights and {"data", "none"}.isdisjoint(named):
        named.insert(0, "schema")
    return {**weights, **{part: math.inf for part in named if part != "none"}}


class Costs:
    """The triples that must go together to delete one, and what that costs."""

    def __init__(self, graph: Source, weights: Mapping[str, float]) -> None:
        self._graph = graph
        self._weights = weights
        self._factor: Callable[[Triple], float] = lambda _: 1
        self._places = [part for part in weights if part not in _WORDS]
        self._schemas = [
            name for info in graph.describe() if info.schema for name in info.files or (info.name,)
        ]
        self._held: dict[Triple, list[Triple]] = {}
        self._costs: dict[Triple, float] = {}
        self._inside: dict[tuple[str, str], bool] = {}
        for part in self._places:
            self._check(part)

    @property
    def keeps_axioms(self) -> bool:
        return self._weights.get("schema") == math.inf

    @property
    def keeps_some_data(self) -> bool:
        return any(n == math.inf for part, n in self._weights.items() if part != "schema")

    def cost(self, triple: Triple) -> float:
        return self._costs[triple] * self._factor(triple)

    def times(self, factor: Callable[[Triple], float]) -> "Costs":
        """The same costs, each multiplied by something positive. Both know what either learns."""
        scaled = copy(self)
        scaled._factor = factor
        return scaled

    def held(self, triple: Triple) -> Sequence[Triple]:
        """The triple, and its mirror image if it is symmetric and the graph has that too."""
        return self._held[triple]

    def learn(self, assertions: Collection[Triple], axioms: Collection[Triple]) -> None:
        """Price some triples, asking where they stand only if that can matter."""
        fresh = {*assertions, *axioms} - self._costs.keys()
        for triple in fresh.intersection(axioms):
            # Without a cell a list is broken, so the axiom that holds the list goes instead.
            if self.keeps_axioms or triple[1] in (v.FIRST, v.REST):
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
        names = [name for info in infos for name in info.files or (info.name,)]
        if part and (
            part == DEFAULT_GRAPH
            or any(self._within(name, part) for name in names)
            or (any(self._within(part, info.name) for info in infos) and Path(part).exists())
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
