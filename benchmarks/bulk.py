"""Seeded stand-ins for the two best-known public graphs, with answers that are known.

`surroundings` is what lies around any part of DBpedia: triples that no axiom constrains.
`wikidata` is a graph in Wikidata's form, whose constraints have most of its classes below them.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, literal, n3

YAGO = "http://dbpedia.org/class/yago/Class"
PAGE_LINK = "http://dbpedia.org/ontology/wikiPageWikiLink"
WD, PROP = "http://www.wikidata.org/entity/", "http://www.wikidata.org/prop/"
P31, P279 = PROP + "direct/P31", PROP + "direct/P279"


def write(path: Path, triples: Iterable[Triple]) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{n3(s)} {n3(p)} {n3(o)} .\n" for s, p, o in triples)
    return path


def surroundings(
    entities: Sequence[Term],
    *,
    scale: int = 1,
    classes: int = 50_000,
    first: int = 0,
    seed: int = 0,
) -> Iterator[Triple]:
    """A hierarchy of classes; and for each entity 9 aliases, 10 types, 20 page links and a label.

    :param scale: multiplies all of these.
    :param first: where the aliases' numbers start, so that two calls share no alias.
    """
    chance, classes = random.Random(seed), classes * scale
    for number in range(1, classes):
        yield f"{YAGO}{number}", v.SUBCLASS, f"{YAGO}{chance.randrange(number)}"
    for number, entity in enumerate(entities):
        for wiki in range(9 * scale):
            yield entity, v.SAME_AS, f"http://wiki{wiki}.example.org/resource/{first + number}"
        for cls in chance.sample(range(classes), 10 * scale):
            yield entity, v.TYPE, f"{YAGO}{cls}"
        for other in chance.sample(entities, min(20 * scale, len(entities))):
            yield entity, PAGE_LINK, other
        for name in range(scale):
            yield entity, v.LABEL, literal(f"Thing {number}.{name}", language="en")


@dataclass(frozen=True)
class Wikidata:
    """A generated graph, and what is wrong in it."""

    path: Path
    #: The topmost unsatisfiable classes, each with the number of classes below it.
    roots: dict[Term, int]
    entities: frozenset[Term]


def wikidata(
    path: Path, *, classes: int = 500_000, instances: int = 1_000_000, seed: int = 0
) -> Wikidata:
    """Write a graph with a disjoint union at the top, and 20 more within its smaller side.

    Of the classes, 96% are below the larger side. Some classes get a second parent across a
    disjointness, some items a second class, and some items a value that a `wdno:` class denies.
    """
    chance = random.Random(seed)
    top, large, small = range(3)
    parents: list[list[int]] = [[], [top], [top]]
    unions = [(top, large, small)]
    for _ in range(20):
        group = len(parents)
        parents += [[small], [group], [group]]
        unions.append((group, group + 1, group + 2))
    trees = [[large], *([member] for _, *members in unions[1:] for member in members)]
    for cls in range(len(parents), classes):
        tree = trees[0] if chance.random() < 0.96 else chance.choice(trees[1:])
        parents.append([chance.choice(tree)])
        tree.append(cls)
    for number, tree in enumerate(trees[1::2]):  # the rival of each is the next tree
        rival = trees[0] if number % 2 else trees[2 * number + 2]
        parents[chance.choice(tree[1 : 2 + len(tree) // 10])].append(chance.choice(rival))
    sides = _sides_above(parents, unions)
    types = [[chance.randrange(len(unions) * 3, classes)] for _ in range(instances)]
    for stated in chance.sample(types, instances // 200):
        stated.append(chance.randrange(len(unions) * 3, classes))
    denied = set(chance.sample(range(instances), instances // 500))

    def clash(stated: Iterable[int]) -> bool:
        above = frozenset().union(*(sides[cls] for cls in stated))
        return any(a in above and b in above for _, a, b in unions)

    def triples() -> Iterator[Triple]:
        yield from _axioms(parents, unions)
        for number, stated in enumerate(types):
            yield from ((_item(number), P31, _class(cls)) for cls in stated)
            if number % 10 == 0:
                yield _item(number), f"{PROP}direct/P{1000 + number % 7}", _item(number // 2)
            if number in denied:
                yield _item(number), v.TYPE, f"{PROP}novalue/P{1000 + number % 7}"

    empty = {cls for cls in range(classes) if clash([cls])}
    wrong = {n for n, stated in enumerate(types) if clash(stated) or (n in denied and n % 10 == 0)}
    return Wikidata(write(path, triples()), _roots(parents, empty), frozenset(map(_item, wrong)))


def _class(number: int) -> Term:
    return f"{WD}Q{number}"


def _item(number: int) -> Term:
    return f"{WD}Q{100_000_000 + number}"


def _axioms(parents: list[list[int]], unions: list[tuple[int, int, int]]) -> Iterator[Triple]:
    for cls, above in enumerate(parents):
        yield from ((_class(cls), P279, _class(parent)) for parent in above)
    for whole, *members in unions:
        statement = f"{WD}statement/Q{whole}-1"
        yield _class(whole), PROP + "P2738", statement
        yield from ((statement, PROP + "qualifier/P11260", _class(cls)) for cls in members)
    for number in (31, 279, *range(1000, 1200)):
        restriction = f"http://www.wikidata.org/.well-known/genid/{number}"
        yield f"{PROP}novalue/P{number}", v.COMPLEMENT, restriction
        yield restriction, v.ON_PROPERTY, f"{PROP}direct/P{number}"
        yield restriction, v.SOME_VALUES, v.THING


def _sides_above(
    parents: list[list[int]], unions: list[tuple[int, int, int]]
) -> list[frozenset[int]]:
    """For each class, the members of unions that it is, or is below."""
    members = {member for _, *both in unions for member in both}
    sides = [frozenset({cls} & members) for cls in range(len(parents))]
    changed = True
    while changed:
        changed = False
        for cls, above in enumerate(parents):
            for parent in above:
                if not sides[parent] <= sides[cls]:
                    sides[cls], changed = sides[cls] | sides[parent], True
    return sides


def _roots(parents: list[list[int]], empty: set[int]) -> dict[Term, int]:
    def above(cls: int) -> set[int]:
        return {x for parent in parents[cls] if parent in empty for x in {parent} | above(parent)}

    ancestors = {cls: above(cls) for cls in empty}
    roots = [cls for cls in empty if not ancestors[cls]]
    return {_class(root): sum(root in found for found in ancestors.values()) for root in roots}
