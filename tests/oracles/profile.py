"""Cardinalities and patterns straight from their definitions, and random graphs to try them on."""

import random
from collections import Counter, defaultdict

import networkx as nx
import numpy as np

from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import is_literal, literal, literal_parts, ntriples
from tests.support import EX

LITERAL = v.RDFS + "Literal"


def random_graph(seed, entities=40, triples=160, links=6):
    """Data with hubs, untyped nodes, mixed values and sameAs; and a schema with cycles."""
    rng = random.Random(seed)
    nodes = [f"{EX}e{n}" for n in range(entities)] + [f"{EX}é"]
    classes = [f"{EX}C{n}" for n in range(7)]
    properties = [f"{EX}p{n}" for n in range(5)]
    values = [literal("a"), literal("a", language="en"), literal("b ü")]
    values += [literal(str(n), v.XSD + "integer") for n in range(4)]
    data = {(n, v.TYPE, c) for n in nodes for c in rng.sample(classes, rng.choice([0, 1, 1, 2, 3]))}
    data |= {(n, v.LABEL, literal(n[-2:])) for n in nodes if rng.random() < 0.9}
    data |= {
        (n, f"{EX}pair", o) for n in nodes for o in rng.sample(nodes, 1 + (rng.random() < 0.9))
    }
    for _ in range(triples):
        s, p = nodes[int(rng.random() ** 2 * len(nodes))], rng.choice(properties)
        pool = {0: values, 1: values + nodes}.get(properties.index(p), nodes)
        data.add((s, p, pool[int(rng.random() ** 3 * len(pool))]))
    names = nodes[:12] + [f"{EX}alias{n}" for n in range(3)]
    data |= {(rng.choice(names), v.SAME_AS, rng.choice(names)) for _ in range(links)}
    if links and seed % 3 == 0:
        data |= {(classes[0], v.SAME_AS, classes[1]), (nodes[0], v.SAME_AS, values[0])}
    schema = {
        (rng.choice(classes), v.SUBCLASS, rng.choice([*classes, EX + "Top"])) for _ in range(6)
    }
    schema.add((rng.choice(classes), v.EQUIVALENT_CLASS, rng.choice(classes)))
    schema |= {
        (rng.choice(properties), end, rng.choice(classes)) for end in (v.DOMAIN, v.RANGE) * 2
    }
    return sorted(data), sorted(schema)


def write(path, triples):
    path.write_text(ntriples(triples), encoding="utf-8")
    return path


def merged(triples):
    """The triples with one name for each sameAs clique, and without the links."""
    links = {t for t in triples if t[1] == v.SAME_AS and not is_literal(t[2])}
    rest = set(triples) - links
    subjects = {s for s, _, _ in rest}
    name = {}
    for clique in nx.connected_components(nx.Graph((s, o) for s, _, o in links)):
        name |= dict.fromkeys(clique, min(clique & subjects or clique))
    return {(name.get(s, s), p, name.get(o, o)) for s, p, o in rest}


def inliers(counts, method):
    counts = np.array(counts)
    q1, median, q3 = np.quantile(counts, [0.25, 0.5, 0.75], method="lower")
    if method == "boxplot":
        return counts[(counts >= q1 - 1.5 * (q3 - q1)) & (counts <= q3 + 1.5 * (q3 - q1))]
    if method == "hampel":
        distance = abs(counts - median)
        return counts[distance <= 3 * np.quantile(distance, 0.5, method="lower")]
    return counts[abs(counts - counts.mean()) <= 3 * counts.std() + 1e-9]


def bounds(triples, method="boxplot", unqualified=False, examples=3):
    """For each class and property: both pairs of bounds, the histogram and the outliers."""
    members, degree = defaultdict(set), Counter((s, p) for s, p, _ in triples)
    for s, p, o in triples:
        if unqualified or p == v.TYPE:
            members[None if unqualified else o].add(s)
    found = {}
    for cls, nodes in members.items():
        for p in {p for s, p in degree if s in nodes}:
            counts = {node: degree[node, p] for node in sorted(nodes)}
            every = list(counts.values())
            low, high = min(inliers(every, method)), max(inliers(list(filter(None, every)), method))
            above = sorted((c for c in counts.items() if c[1] > high), key=lambda c: -c[1])
            below = sorted((c for c in counts.items() if c[1] < low), key=lambda c: c[1])
            named = (*above[:examples], *below[:examples])
            found[cls, p] = (low, high, min(every), max(every), Counter(every), named)
    return found


def superclasses(schema, equivalence=True):
    """A function from a class to itself and all the classes above it."""
    graph = nx.DiGraph((s, o) for s, p, o in schema if p == v.SUBCLASS)
    for s, p, o in schema:
        if equivalence and p == v.EQUIVALENT_CLASS:
            graph.add_edges_from([(s, o), (o, s)])
    return lambda cls: {cls} | (nx.descendants(graph, cls) if cls in graph else set())


def patterns(triples, schema):
    """Frequency, instances and both cardinalities. Equivalent classes are one frozenset."""
    above, stated = superclasses(schema), defaultdict(set)
    for s, p, o in triples:
        if p == v.TYPE:
            stated[s].add(o)

    def types(node, minimal):
        if is_literal(node):
            datatype = literal_parts(node).datatype
            found = {LITERAL if datatype in (None, v.XSD + "string") else datatype}
            found |= set() if minimal else {LITERAL}
        elif minimal:
            own = stated[node]
            found = {c for c in own if all(d in above(c) for d in own if c in above(d))} or {
                v.THING
            }
        else:
            found = {v.THING}.union(*map(above, stated[node]))
        return {equivalents(cls, above) for cls in found}

    held, instances = defaultdict(list), Counter()
    for s, p, o in triples:
        if p != v.TYPE:
            for key in ((c, p, d) for c in types(s, True) for d in types(o, True)):
                held[key].append((s, o))
            instances.update((c, p, d) for c in types(s, False) for d in types(o, False))
    return {
        key: (len(pairs), instances[key], *map(cardinality, zip(*pairs, strict=True)))
        for key, pairs in held.items()
    }


def equivalents(cls, above):
    return frozenset(other for other in above(cls) if cls in above(other))


def cardinality(nodes):
    counts = Counter(nodes).values()
    return len(counts), min(counts), len(nodes) / len(counts), max(counts)
