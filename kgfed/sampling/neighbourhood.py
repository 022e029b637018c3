"""A bounded, connected part of a graph that is too large to read."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from itertools import count
from typing import NamedTuple

from kgfed.errors import IncompleteError
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri
from kgfed.sampling.pool import SYNTAX, chance, hash_texts
from kgfed.sources import Source, report_gap

#: Nodes in one query, and the most rows that it asks for.
_NODES, _ROWS = 200, 4999
_DEFINING = {v.FIRST, v.REST, *v.OF_RESTRICTIONS}
_MARKS = [
    v.RDF + "List",
    v.RDFS + "Class",
    v.RDFS + "Datatype",
    v.ALL_DISJOINT_CLASSES,
    *(v.OWL + name for name in ("Class", "Restriction", "AllDifferent", "AllDisjointProperties")),
    v.OWL + "NegativePropertyAssertion",
]


def with_structures(graph: Source, triples: Collection[Triple]) -> set[Triple]:
    """Some triples, with the whole of each list and OWL expression that they are part of."""
    found = set(triples)
    waiting = {t for s, p, o in found for t in (s, o) if is_blank(t) or (t == s and p in _DEFINING)}
    if not waiting:
        return found
    syntax = graph.match(predicates=SYNTAX)
    cells = {s for s, p, _ in syntax if is_blank(s) or p in (v.FIRST, v.REST)}
    parts: dict[Term, list[Triple]] = defaultdict(list)
    for s, p, o in syntax | graph.match(predicates=[v.TYPE], objects=_MARKS):
        if s in cells or p in _DEFINING or o in _MARKS:
            parts[s].append((s, p, o))
        if o in cells:
            parts[o].append((s, p, o))
    while waiting:
        for triple in parts.pop(waiting.pop(), ()):
            found.add(triple)
            waiting |= cells.intersection(triple) & parts.keys()
    return found


class _Step(NamedTuple):
    """A request for the triples with one of some nodes at one end: "s" or "o"."""

    nodes: list[Term]
    end: str
    offset: int = 0


def grow(graph: Source, start: Collection[Triple], size: int, seed: int) -> set[Triple]:
    """Some triples and those around them, breadth first, until there are `size` or a few more.

    Links are followed backwards only when none is left to follow forwards, so that nodes come
    with their descriptions and a hub cannot fill the neighbourhood. Blank nodes cannot be asked
    about, so none is added, and nor is any part of a list or a restriction.
    """
    found, frontier = set(start), _Frontier(seed)
    frontier.add(start)
    rows = min(size, _ROWS)
    origins = _origins(graph, rows, seed)
    try:
        while len(found) < size:
            progress.info("growing a neighbourhood: %s triples", f"{len(found):,}")
            step = frontier.next()
            if step is None:
                if (origin := next((t for t in origins if t not in found), None)) is None:
                    break
                answers = [[origin]]
            else:
                answers = [
                    part.some_triples(step.end, step.nodes, step.offset, rows)
                    for part in graph.parts
                ]
                if any(len(answer) == rows for answer in answers):
                    frontier.again(step._replace(offset=step.offset + rows))
            fresh = {triple for answer in answers for triple in answer if _is_plain(triple)}
            found |= fresh
            frontier.add(fresh)
    except IncompleteError as error:
        report_gap(f"the neighbourhood stopped growing at {len(found):,} triples: {error}")
    return found


class _Frontier:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._seen: set[Term] = set()
        self._nodes: dict[str, deque[Term]] = {"s": deque(), "o": deque()}
        self._unfinished: deque[_Step] = deque()

    def add(self, triples: Collection[Triple]) -> None:
        nodes = {node for s, _, o in triples for node in (s, o) if is_iri(node)} - self._seen
        self._seen |= nodes
        for queue in self._nodes.values():
            queue.extend(_shuffled(nodes, self._seed))

    def again(self, step: _Step) -> None:
        self._unfinished.append(step)

    def next(self) -> _Step | None:
        for end, queue in self._nodes.items():
            if queue:
                return _Step([queue.popleft() for _ in range(min(_NODES, len(queue)))], end)
        return self._unfinished.popleft() if self._unfinished else None


def _origins(graph: Source, rows: int, seed: int) -> Iterator[Triple]:
    """Triples to start from, when there are none or their pieces have been read to the end."""
    for part in graph.parts:
        for offset in count(0, rows):
            answer = part.some_triples("s", [], offset, rows)
            by_text = {" ".join(triple): triple for triple in answer if _is_plain(triple)}
            yield from map(by_text.__getitem__, _shuffled(by_text, seed))
            if len(answer) < rows:
                break


def _is_plain(triple: Triple) -> bool:
    s, p, o = triple
    return not (is_blank(s) or is_blank(o) or p in _DEFINING or o == v.RESTRICTION)


def _shuffled(texts: Collection[str], seed: int) -> list[str]:
    listed = list(texts)
    return [listed[place] for place in chance(hash_texts(listed), seed).argsort()]
