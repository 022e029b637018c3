"""Class clashes by exhaustive search. Nothing here comes from kgfed's own reasoning."""

import random
from itertools import combinations

from kgfed.rdf import vocabulary as v
from tests.support import EX


def items(cell, triples):
    seen = []
    while cell is not None and cell not in seen:
        seen.append(cell)
        yield from (o for s, p, o in triples if (s, p) == (cell, v.FIRST))
        cell = next((o for s, p, o in triples if (s, p) == (cell, v.REST)), None)


def clashing(triples):
    """The individuals that forward chaining puts in disjoint classes; None stands for anyone."""
    types = {(s, o) for s, p, o in triples if p == v.TYPE and not o.endswith(("Property", "sses"))}
    links = {t for t in triples if not v.is_vocabulary(t[1])}
    nodes = {None, *(x for x, _ in types), *(x for s, _, o in links for x in (s, o))}
    types |= {(x, v.THING) for x in nodes}
    apart = [(s, o) for s, p, o in triples if p in (v.DISJOINT, v.COMPLEMENT)]
    subs = [(s, o) for s, p, o in triples if p in (v.SUBCLASS, v.EQUIVALENT_CLASS)]
    subs += [(o, s) for s, p, o in triples if p == v.EQUIVALENT_CLASS]
    for s, p, o in triples:
        if p == v.DISJOINT_UNION or (
            p == v.MEMBERS and (s, v.TYPE, v.ALL_DISJOINT_CLASSES) in triples
        ):
            apart += combinations(items(o, triples), 2)
        if p == v.DISJOINT_UNION:
            subs += [(member, s) for member in items(o, triples)]
    size = None
    while size != (size := len(types) + len(links)):
        types |= {(x, b) for x, c in types for a, b in subs if a == c}
        for a, axiom, b in triples:
            for s, p, o in list(links):
                if p == a and axiom in (v.DOMAIN, v.RANGE):
                    types.add((s if axiom == v.DOMAIN else o, b))
                if p == a and axiom in (v.SUBPROPERTY, v.EQUIVALENT_PROPERTY):
                    links.add((s, b, o))
                if p == b and axiom == v.EQUIVALENT_PROPERTY:
                    links.add((s, a, o))
                if p in (a, b) and axiom == v.INVERSE:
                    links.add((o, b if p == a else a, s))
                if p == a and b == v.SYMMETRIC_PROPERTY:
                    links.add((o, p, s))
    return {
        x
        for x in nodes
        if not str(x).startswith('"')
        and ((x, v.NOTHING) in types or any({(x, a), (x, b)} <= types for a, b in apart))
    }


def justifications(triples, clashing=clashing):
    """Every minimal contradictory subset, with symmetric axioms read as undirected."""
    undirected = {
        (min(s, o), p, max(s, o)) if p in v.SYMMETRIC_PREDICATES else (s, p, o)
        for s, p, o in triples
    }
    found, seen = set(), set()
    stack = [frozenset()]
    while stack:  # Reiter's tree: any other justification lacks a triple of each known one
        removed = stack.pop()
        if removed in seen:
            continue
        seen.add(removed)
        known = next((j for j in found if not j & removed), None)
        if known is None:
            kept = undirected - removed
            if not clashing(kept):
                continue
            for triple in sorted(kept):
                if clashing(kept - {triple}):
                    kept.remove(triple)
            found.add(known := frozenset(kept))
        stack += [removed | {triple} for triple in known]
    return found


def random_graph(seed):
    """A dozen or so triples, dense enough to have cycles, loops and several clashes."""
    rng = random.Random(seed)
    classes = [f"{EX}C{n}" for n in range(rng.randint(3, 5))]
    properties = [f"{EX}p{n}" for n in range(rng.randint(1, 3))]
    nodes = [f"{EX}x{n}" for n in range(rng.randint(1, 3))]

    def c():
        return rng.choice([v.THING, v.NOTHING]) if rng.random() < 0.04 else rng.choice(classes)

    def p():
        return rng.choice(properties)

    makers = [
        (4, lambda: (c(), v.SUBCLASS, c())),
        (1, lambda: (c(), v.EQUIVALENT_CLASS, c())),
        (1, lambda: (c(), rng.choice([v.DISJOINT, v.COMPLEMENT]), c())),
        (5, lambda: (p(), rng.choice([v.DOMAIN, v.RANGE]), c())),
        (2, lambda: (p(), rng.choice([v.SUBPROPERTY, v.EQUIVALENT_PROPERTY, v.INVERSE]), p())),
        (0.5, lambda: (p(), v.TYPE, v.SYMMETRIC_PROPERTY)),
        (3, lambda: (rng.choice(nodes), v.TYPE, c())),
        (5, lambda: (rng.choice(nodes), p(), rng.choice([*nodes, *nodes, f'"{rng.random()}"']))),
    ]
    weights, functions = zip(*makers, strict=True)
    triples = {make() for make in rng.choices(functions, weights, k=rng.randint(7, 12))}
    if rng.random() < 0.8:
        triples.add((classes[0], v.DISJOINT, classes[1]))
        if rng.random() < 0.3:
            triples.add((classes[1], v.DISJOINT, classes[0]))
    else:
        cells = ["_:l0", "_:l1", "_:l2", v.NIL]
        for place, member in enumerate(rng.sample(classes, 3)):
            triples |= {(cells[place], v.FIRST, member), (cells[place], v.REST, cells[place + 1])}
        union = {(rng.choice(classes), v.DISJOINT_UNION, "_:l0")}
        group = {("_:n", v.TYPE, v.ALL_DISJOINT_CLASSES), ("_:n", v.MEMBERS, "_:l0")}
        triples |= rng.choice([union, group])
    return sorted(triples)
