"""Seeded graphs of any size, with known answers.

`python -m benchmarks.generator TRIPLES FILE.nt` writes one.
"""

import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from kgfed.rdf import vocabulary as v

ONTOLOGY = "http://example.org/ontology/"
RESOURCE = "http://example.org/resource/"
ROOTS = 10
#: Properties with a domain and a range under each root, and properties with neither.
_TYPED_LINKS, _FREE_LINKS = 8, 20


@dataclass(frozen=True)
class Generated:
    """A file, its distinct triples, its clashing entities and the support of all their clashes."""

    path: Path
    triples: int
    entities: frozenset[str]
    support: int


class _Link(NamedTuple):
    """A property, the root of its range, and the paths from its domain and range to their roots."""

    iri: str
    target: int
    domain_paths: int
    range_paths: int


def generate(path: Path, triples: int, *, classes: int = 5000, seed: int = 1) -> Generated:
    """Write about so many triples as N-Triples. The schema and 1,000 entities are the least.

    Classes form deep hierarchies under ten disjoint roots; one in twenty has two parents. An entity
    has three types under one root, a label, two numbers and four links, two of them through
    properties with a domain and a range. A tenth of the links lead to hubs, and one entity in fifty
    has an owl:sameAs link. One in a hundred is put under a second root as well, in turn by a type,
    a domain and a range.
    """
    graph, written = _Graph(random.Random(seed), classes), 0
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        for line in graph.schema():
            written += 1
            stream.write(line)
        for lines in graph.entities(max((triples - written) // (10 * ROOTS), 100)):
            written += len(lines)
            stream.writelines(lines)
    support = sum(graph.weight[entity] * paths for entity, paths in graph.strays.items())
    return Generated(path, written, frozenset(map(_entity, graph.strays)), support)


def line(s: str, p: str, o: str) -> str:
    """A line of N-Triples, from IRIs and perhaps a literal."""
    return f"<{s}> <{p}> {o} .\n" if o[0] == '"' else f"<{s}> <{p}> <{o}> .\n"


class _Graph:
    """Class `c` and entity `e` belong under the roots `c % ROOTS` and `e % ROOTS`."""

    def __init__(self, rng: random.Random, classes: int) -> None:
        self._rng = rng
        self._classes = max(classes // ROOTS, 4)  # under each root
        self._entities = 0  # under each root
        self._paths = [1] * ROOTS  # from each class to its root
        self._links: list[list[_Link]] = [[] for _ in range(ROOTS)]
        #: In how many ways each entity is under its root, and each clashing one under another.
        self.weight: list[int] = []
        self.strays: dict[int, int] = {}

    def schema(self) -> Iterator[str]:
        rng, paths = self._rng, self._paths
        for a, b in combinations(range(ROOTS), 2):
            yield line(_class(a), v.DISJOINT, _class(b))
        for cls in range(ROOTS, ROOTS * self._classes):
            earlier = range(cls % ROOTS, cls, ROOTS)
            parents = rng.sample(earlier, 2 if len(earlier) > 1 and rng.random() < 0.05 else 1)
            paths.append(sum(paths[parent] for parent in parents))
            yield from (line(_class(cls), v.SUBCLASS, _class(parent)) for parent in parents)
        for root in range(ROOTS):
            for number in range(_TYPED_LINKS):
                iri, target = f"{ONTOLOGY}link{root}_{number}", rng.randrange(ROOTS)
                domain, range_ = (r + ROOTS * rng.randrange(4) for r in (root, target))
                self._links[root].append(_Link(iri, target, paths[domain], paths[range_]))
                yield line(iri, v.DOMAIN, _class(domain))
                yield line(iri, v.RANGE, _class(range_))

    def entities(self, per_root: int) -> Iterator[list[str]]:
        self._entities = per_root
        self.weight = [0] * (per_root * ROOTS)
        return map(self._describe, range(per_root * ROOTS))

    def _describe(self, entity: int) -> list[str]:
        rng, name, root = self._rng, _entity(entity), entity % ROOTS
        types = [root + ROOTS * rank for rank in rng.sample(range(self._classes), 3)]
        self.weight[entity] += sum(self._paths[cls] for cls in types)
        lines = [line(name, v.TYPE, _class(cls)) for cls in types]
        lines += [
            line(name, v.LABEL, f'"Entity number {entity}"@en'),
            line(name, ONTOLOGY + "size", f'"{rng.randrange(10**6)}"^^<{v.XSD}integer>'),
            line(name, ONTOLOGY + "year", f'"{rng.randrange(1500, 2020)}"^^<{v.XSD}gYear>'),
        ]
        for link in rng.sample(self._links[root], 2):
            other = self._other(entity, link.target)
            self.weight[entity] += link.domain_paths
            self.weight[other] += link.range_paths
            lines.append(line(name, link.iri, _entity(other)))
        for number in rng.sample(range(_FREE_LINKS), 2):
            other = self._other(entity, rng.randrange(ROOTS))
            lines.append(line(name, f"{ONTOLOGY}related{number}", _entity(other)))
        rank = entity // ROOTS
        if rank % 50 == 49:
            lines.append(line(name, v.SAME_AS, _entity(entity - ROOTS)))
        if rank % 100 == 7:
            lines.append(self._stray(entity))
        return lines

    def _other(self, entity: int, root: int) -> int:
        while True:
            among = 3 if self._rng.random() < 0.1 else self._entities
            if (other := root + ROOTS * int(self._rng.random() * among)) != entity:
                return other

    def _stray(self, entity: int) -> str:
        """A triple that puts an entity under a second root. Its far end is sound."""
        rng, way, root = self._rng, len(self.strays) % 3, entity % ROOTS
        foreign = rng.choice([other for other in range(ROOTS) if other != root])
        inward = [link for link in self._links[foreign] if link.target != root]
        sound = ROOTS * rng.randrange(7)
        if way == 1:
            link = rng.choice(self._links[foreign])
            self.strays[entity] = link.domain_paths
            return line(_entity(entity), link.iri, _entity(link.target + sound))
        if way == 2 and inward:
            link = rng.choice(inward)
            self.strays[entity] = link.range_paths
            return line(_entity(foreign + sound), link.iri, _entity(entity))
        cls = foreign + ROOTS * rng.randrange(self._classes)
        self.strays[entity] = self._paths[cls]
        return line(_entity(entity), v.TYPE, _class(cls))


def _class(number: int) -> str:
    return f"{ONTOLOGY}Class{number}"


def _entity(number: int) -> str:
    return f"{RESOURCE}Entity_{number}"


if __name__ == "__main__":
    if len(sys.argv) != 3 or not sys.argv[1].isdecimal():
        sys.exit("usage: python -m benchmarks.generator TRIPLES FILE.nt")
    made = generate(Path(sys.argv[2]), int(sys.argv[1]))
    print(f"{made.triples} triples, {len(made.entities)} clashing entities, support {made.support}")
