"""What every sample promises, on seeded random graphs."""

import random
from itertools import combinations

import networkx as nx
import pytest

import kgfed
from kgfed.rdf import vocabulary as v
from kgfed.sampling.deletion import delete
from kgfed.sampling.pool import Pool
from kgfed.sampling.results import SizeError
from kgfed.sampling.sampler import sample
from kgfed.sources import Encoded, TableSource
from tests.support import EX, supports


def structures(pick, classes, count):
    """Restrictions and lists, each a set of triples. Their nodes are IRIs or blank as asked."""
    for number in range(count):
        owner, node = pick.choice(classes), f"_:s{number}"
        if pick.random() < 0.5:
            yield {
                (owner, v.SUBCLASS, node),
                (node, v.ON_PROPERTY, f"{EX}r{number}"),
                (node, v.SOME_VALUES, pick.choice(classes)),
            }
        else:
            cells = [f"{node}c{place}" for place in range(pick.randint(1, 3))]
            unit = {(owner, f"{EX}list{number}", cells[0])}
            for cell, rest in zip(cells, [*cells[1:], v.NIL], strict=True):
                unit |= {(cell, v.FIRST, pick.choice(classes)), (cell, v.REST, rest)}
            yield unit


def random_units(seed, *, structured=True):
    """A graph with clashes, loops, literals, blank nodes and islands, as its indivisible parts."""
    pick = random.Random(seed)
    classes, links = [f"{EX}C{n}" for n in range(9)], [f"{EX}p{n}" for n in range(3)]
    things = [f"{EX}x{n}" for n in range(24)] + ["_:x", "_:y"]
    triples = {(c, v.SUBCLASS, pick.choice(classes[:n])) for n, c in enumerate(classes) if n > 2}
    triples |= {(a, v.DISJOINT, b) for a, b in pick.sample([*combinations(classes[:4], 2)], 2)}
    triples |= {(p, pick.choice([v.DOMAIN, v.RANGE]), pick.choice(classes)) for p in links[:2]}
    triples |= {(pick.choice(things), v.TYPE, pick.choice(classes)) for _ in range(24)}
    triples |= {(pick.choice(things), pick.choice(links), pick.choice(things)) for _ in range(24)}
    triples |= {(pick.choice(things), v.LABEL, f'"{pick.randrange(4)}"') for _ in range(12)}
    triples |= {(f"{EX}i{pick.randrange(7)}", f"{EX}q", f"{EX}i{n}") for n in range(4)}
    return [{t} for t in sorted(triples)] + list(structures(pick, classes, 4 * structured))


def pieces(triples):
    graph = nx.Graph((s, s if o.startswith('"') else o) for s, _, o in triples)
    return list(nx.connected_components(graph))


def splits_nothing(part, whole):
    wholes = pieces(whole)
    homes = [next(n for n, w in enumerate(wholes) if piece <= w) for piece in pieces(part)]
    return len(homes) == len(set(homes))


def draw(triples, size, **options):
    """A sample of the size, or else of the nearest size that the error offers."""
    try:
        return sample(TableSource.of(triples), size, **options), size
    except SizeError as error:
        assert error.nearest != size
        return sample(TableSource.of(triples), error.nearest, **options), error.nearest


def in_source_labels(result, triples):
    """The sample with its source's blank-node labels, which the pool's numbering gives back."""
    graph = Encoded.of(triples)
    back = dict(zip(Pool(graph, 0, relabel=True).graph.terms, graph.terms, strict=True))
    return {tuple(back[term] for term in triple) for triple in result.triples}


def check(result, size, units, triples):
    drawn = in_source_labels(result, triples)
    assert result.complete and len(drawn) == size and drawn <= set(triples)
    assert splits_nothing(drawn, triples)
    assert all(unit <= drawn or not unit & drawn for unit in units)
    return kgfed.analyse(TableSource.of(drawn))


@pytest.mark.parametrize("seed", range(30))
def test_size_connectedness_and_minima(seed):
    pick, units = random.Random(seed), random_units(seed)
    triples = sorted(set().union(*units))
    source = supports(kgfed.analyse(TableSource.of(triples)))
    some = pick.sample(sorted(source), min(len(source), 2))
    keep = {identity: pick.randint(1, source[identity]) for identity in some} if seed % 2 else None
    result, size = draw(triples, pick.randint(1, len(triples)), seed=seed, keep=keep)
    found = supports(check(result, size, units, triples))
    for identity, least in (dict.fromkeys(source, 1) if keep is None else keep).items():
        assert found[identity] >= least


@pytest.mark.parametrize("seed", range(30))
def test_exclusive(seed):
    pick, units = random.Random(seed), random_units(seed, structured=seed % 3 == 0)
    triples = sorted(set().union(*units))
    source = kgfed.analyse(TableSource.of(triples))
    keep = {f.pattern.id: 1 for f in source.patterns[:1] if seed % 2}
    size = pick.randint(len(triples) // 4, len(triples))
    result, size = draw(triples, size, seed=seed, keep=keep, exclusive=True)
    found = check(result, size, units, triples)
    assert supports(found) == keep
    assert keep or not found.found
    assert size > len(triples) // 5


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_triples_and_blank_labels_do_not_matter(seed):
    triples = sorted(set().union(*random_units(seed)))
    twins = [(f"_:t{n}", f"{EX}q", end) for n in range(5) for end in (f"_:u{n}", f"{EX}x1")]
    triples += twins
    other = [tuple("_:" + t[:1:-1] if t[:2] == "_:" else t for t in triple) for triple in triples]
    random.Random(seed).shuffle(other)
    first, size = draw(triples, 70, seed=seed)
    assert first.triples == draw(other, 70, seed=seed)[0].triples
    assert first.triples != draw(triples, size, seed=seed + 1)[0].triples


@pytest.mark.parametrize("seed", range(12))
def test_a_size_is_refused_only_if_no_sample_has_it(seed):
    pick, nodes = random.Random(seed), [f"{EX}n{n}" for n in range(6)]
    links = {(pick.choice(nodes), f"{EX}p", pick.choice(nodes)) for _ in range(4)}
    units = [{link} for link in sorted(links)] + list(structures(pick, nodes, 4))
    whole = set().union(*units)
    chosen = (some for n in range(len(units)) for some in combinations(units[1:], n))
    parts = (units[0].union(*some) for some in chosen)
    possible = {len(part) for part in parts if splits_nothing(part, whole)}
    pool = Pool(Encoded.of(sorted(whole)), seed)
    for size in range(1, len(whole) + 2):
        try:
            kept = delete(pool, pool.units_of(units[0]), size, exclusive=False, known=None)
        except SizeError as error:
            assert size not in possible and error.nearest in possible
            assert abs(error.nearest - size) == min(abs(other - size) for other in possible)
        else:
            assert len(pool.triples(kept)) == size and splits_nothing(pool.triples(kept), whole)
