"""How often each property and class is used, where counting that costs little."""

from collections import Counter
from typing import NamedTuple, Protocol, runtime_checkable

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources.base import Source, numbers_of, stated_size
from kgfed.sources.query import Query

#: A server is not asked to count more triples than this, or to list more terms of one sort.
MAX_TRIPLES = 500_000
MAX_TERMS = 1000


class Usage(NamedTuple):
    """The triples of each property, and the stated instances of each class.

    A triple that several sources hold counts once for each.
    """

    properties: Counter[Term]
    classes: Counter[Term]


@runtime_checkable
class _Tallied(Protocol):
    """A source that counted its properties and classes as it read them."""

    def tallies(self) -> tuple[Counter[Term], Counter[Term]]: ...


def usage_of(graph: Source) -> Usage | None:
    """None if a server is too large for this, or does not answer."""
    total = Usage(Counter(), Counter())
    for part in graph.parts:
        try:
            own = _usage(part)
        except IncompleteError:
            return None
        total.properties.update(own.properties)
        total.classes.update(own.classes)
    return total


def _usage(part: Source) -> Usage:
    if isinstance(part, _Tallied):
        return Usage(*part.tallies())
    if (graph := part.arrays()) is not None:
        return Usage(
            Counter({p: span.stop - span.start for p, span in graph.spans.items()}),
            Counter(graph.instances),
        )
    size = stated_size(part)
    if part.remote and size > MAX_TRIPLES:
        raise IncompleteError("it is too large")
    properties = _counts(part, Query("stats/predicates", ["key", "n"]), size)
    types = Query("stats/classes", ["key", "n"], batch=None, largest=None)
    return Usage(properties, _counts(part, types, properties[TYPE]))


def _counts(part: Source, query: Query, total: float) -> Counter[Term]:
    """Counts that must add up to a total, which a cut answer does not."""
    rows = part.select(query.first(MAX_TERMS) if part.remote else query) if total else []
    counts = Counter({key: numbers_of([(n,)])[0] for key, n in rows if key})
    if counts.total() != total:
        raise IncompleteError("the counts do not add up")
    return counts


def has_typed_literals(graph: Source) -> bool:
    """Whether some literal may be other than a string."""
    for part in graph.parts:
        if (arrays := part.arrays()) is not None:
            if any(suffix.startswith("^^") for suffix in arrays.literals):
                return True
            continue
        try:
            if part.select(Query("typed_literal", "o")):
                return True
        except IncompleteError:
            return True
    return False
