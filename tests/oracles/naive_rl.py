"""The rules of OWL 2 RL, applied one by one until nothing changes, and graphs to try them on.

Nothing here comes from kgfed's own reasoning.
"""

import random
from itertools import combinations, count, product

from kgfed.rdf import vocabulary as v
from tests.support import EX

INTEGER, NATURAL, STRING = (v.XSD + name for name in ("integer", "nonNegativeInteger", "string"))
#: The literals of the random graphs, with their values.
VALUES = {
    f'"1"^^<{INTEGER}>': 1,
    f'"1.0"^^<{v.XSD}decimal>': 1,
    f'"-2"^^<{INTEGER}>': -2,
    '"a"': "a",
}
MEMBERS = {INTEGER: {1, -2}, NATURAL: {1}, STRING: {"a"}}
ZERO, ONE = (f'"{n}"^^<{INTEGER}>' for n in (0, 1))


class Graph:
    def __init__(self, triples):
        self.pairs = {}
        for s, p, o in triples:
            self.pairs.setdefault(p, set()).add((s, 0 if o == ZERO else VALUES.get(o, o)))

    def __call__(self, p):
        return self.pairs.get(p, ())

    def objects(self, s, p):
        return [b for a, b in self(p) if a == s]

    def instances(self, cls):
        return [x for x, c in self(v.TYPE) if c == cls]

    def items(self, cell):
        """The items that can be reached, and whether they are the whole list."""
        found, whole = [], True
        while cell not in (None, v.NIL):
            found += (firsts := self.objects(cell, v.FIRST))
            whole &= bool(firsts)
            cell = next(iter(self.objects(cell, v.REST)), None)
        return found, whole and cell == v.NIL

    def whole_lists(self, p):
        return [(s, items) for s, o in self(p) for items, whole in [self.items(o)] if whole]

    def limited(self, most):
        """Each node with the values that a maximum cardinality counts."""
        for r, p in self(v.ON_PROPERTY):
            fillers = [None] * ((r, most) in self(v.MAX_CARDINALITY))
            if (r, most) in self(v.MAX_QUALIFIED_CARDINALITY):
                fillers += self.objects(r, v.ON_CLASS)
            for x, c in product(self.instances(r), fillers):
                yield x, [y for y in self.objects(x, p) if not c or (y, c) in self(v.TYPE)]

    def single(self):
        yield from self.limited(1)
        for p in self.instances(v.FUNCTIONAL):
            yield from ((x, self.objects(x, p)) for x, _ in self(p))
        for p in self.instances(v.INVERSE_FUNCTIONAL):
            yield from ((y, [a for a, b in self(p) if b == y]) for _, y in self(p))


def is_individual(term):
    return str(term).startswith(EX + "x")


def conclusions(g):
    for a, b in g(v.SUBCLASS):
        yield from ((x, v.TYPE, b) for x in g.instances(a))
    for p, q in g(v.SUBPROPERTY):
        yield from ((x, q, y) for x, y in g(p))
    for p, q in g(v.INVERSE):
        yield from ((y, b, x) for a, b in ((p, q), (q, p)) for x, y in g(a))
    for axiom, end in ((v.DOMAIN, 0), (v.RANGE, 1)):
        yield from ((pair[end], v.TYPE, c) for p, c in g(axiom) for pair in g(p))
    for p in g.instances(v.SYMMETRIC_PROPERTY):
        yield from ((y, p, x) for x, y in g(p))
    for p in [*g.instances(v.TRANSITIVE), v.SAME_AS]:
        yield from ((x, p, z) for x, y in g(p) for z in g.objects(y, p))
    for p, (first, second) in g.whole_lists(v.CHAIN):
        yield from ((x, p, z) for x, y in g(first) for z in g.objects(y, second))
    yield from class_conclusions(g)
    yield from equalities(g)


def class_conclusions(g):
    for r, p in g(v.ON_PROPERTY):
        for c in g.objects(r, v.SOME_VALUES):
            yield from ((x, v.TYPE, r) for x, y in g(p) if c == v.THING or (y, c) in g(v.TYPE))
        for c in g.objects(r, v.ALL_VALUES):
            yield from ((y, v.TYPE, c) for x, y in g(p) if (x, r) in g(v.TYPE))
        for value in g.objects(r, v.HAS_VALUE):
            yield from ((x, v.TYPE, r) for x, y in g(p) if y == value)
            yield from ((x, p, value) for x in g.instances(r))
    for c, cell in g(v.INTERSECTION):
        yield from ((x, v.TYPE, m) for m in g.items(cell)[0] for x in g.instances(c))
    for c, members in g.whole_lists(v.INTERSECTION):
        yield from (
            (x, v.TYPE, c) for x in set.intersection(*(set(g.instances(m)) for m in members))
        )
    for c, cell in g(v.ONE_OF):
        yield from ((x, v.TYPE, c) for x in g.items(cell)[0])


def equalities(g):
    for _, values in g.single():
        yield from ((a, v.SAME_AS, b) for a, b in combinations(filter(is_individual, values), 2))
    for c, props in g.whole_lists(v.HAS_KEY):
        for x, y in combinations(g.instances(c), 2):
            if all(set(g.objects(x, p)) & set(g.objects(y, p)) for p in props):
                yield x, v.SAME_AS, y
    for a, b in g(v.SAME_AS):
        yield b, v.SAME_AS, a
        for p, pairs in g.pairs.items():
            if p in (v.TYPE, v.DIFFERENT_FROM) or not v.is_vocabulary(p):
                yield from ((b, p, y) for x, y in pairs if x == a)
                yield from ((x, p, b) for x, y in pairs if y == a)


def violations(g):
    """The nodes at which a rule is broken. For a value out of range, that is the value."""
    for a, b in g(v.DISJOINT):
        yield from set(g.instances(a)) & set(g.instances(b))
    for datatype, members in MEMBERS.items():
        yield from (x for x in g.instances(datatype) if not is_individual(x) and x not in members)
    for p in [*g.instances(v.IRREFLEXIVE), v.DIFFERENT_FROM]:
        yield from (x for x, y in g(p) if x == y)
    for p in g.instances(v.ASYMMETRIC):
        yield from (x for x, y in g(p) if (y, x) in g(p))
    for p, q in g(v.PROPERTY_DISJOINT):
        yield from (x for x, y in g(p) if (x, y) in g(q))
    for n, p in g(v.ASSERTION_PROPERTY):
        targets = g.objects(n, v.TARGET) + g.objects(n, v.TARGET_VALUE)
        yield from (x for x, y in product(g.objects(n, v.SOURCE), targets) if (x, y) in g(p))
    for n in g.instances(v.ALL_DIFFERENT):
        for cell in g.objects(n, v.DISTINCT_MEMBERS):
            yield from (a for a, b in combinations(g.items(cell)[0], 2) if (a, b) in g(v.SAME_AS))
    yield from (x for x, values in g.limited(0) if values)
    for x, values in g.single():
        yield from [x] * (len({y for y in values if not is_individual(y)}) > 1)


def clashing(triples, literals=True):
    g = Graph(triples)
    while new := [(s, p, o) for s, p, o in conclusions(g) if (s, o) not in g(p)]:
        for s, p, o in new:
            g.pairs.setdefault(p, set()).add((s, o))
    found = set(violations(g))
    return found | {b for a, b in g(v.SAME_AS) if a in found}


class _Maker:
    """Each public method makes a few triples."""

    def __init__(self, rng):
        self._pick = rng.choice
        self._classes = [f"{EX}C{n}" for n in range(rng.randint(2, 3))]
        self._links = [f"{EX}p{n}" for n in range(rng.randint(1, 3))]
        self._data = [f"{EX}d{n}" for n in range(rng.randint(1, 2))]
        self._nodes = [f"{EX}x{n}" for n in range(rng.randint(2, 4))]
        self._sample = rng.sample
        self._blanks = (f"_:b{n}" for n in count())

    def _list(self, s, p, items):
        cells = [*(next(self._blanks) for _ in items), v.NIL]
        firsts = [(cell, v.FIRST, item) for cell, item in zip(cells, items, strict=False)]
        return [
            (s, p, cells[0]),
            *firsts,
            *zip(cells, [v.REST] * len(items), cells[1:], strict=False),
        ]

    def _restriction(self, prop, *parts, below=True, above=False):
        r = next(self._blanks)
        triples = [(r, v.ON_PROPERTY, prop), *((r, p, o) for p, o in parts)]
        return triples + [(self._c(), v.SUBCLASS, r)] * below + [(r, v.SUBCLASS, self._c())] * above

    def _c(self):
        return self._pick(self._classes)

    def _p(self):
        return self._pick(self._links)

    def _x(self):
        return self._pick(self._nodes)

    def _link(self):
        if self._pick([True, True, False]):
            return self._p(), self._x()
        return self._pick(self._data), self._pick(list(VALUES))

    def assertion(self):
        x, (a, b) = self._x(), self._sample(self._nodes, 2)
        links = [(x, *self._link()) for _ in range(4)] + [(a, self._p(), b)]
        return [self._pick([*links, *[(x, v.TYPE, self._c())] * 3, (a, v.SAME_AS, b)])]

    def disjoint(self):
        return [(self._classes[0], v.DISJOINT, self._classes[1])]

    def path(self):
        p, q, c = self._p(), self._p(), self._c()
        options = [(c, v.SUBCLASS, self._c()), (p, self._pick([v.DOMAIN, v.RANGE]), c)] * 2
        options += [(p, v.SUBPROPERTY, q), (p, v.INVERSE, q), (p, v.TYPE, v.SYMMETRIC_PROPERTY)]
        return [self._pick([*options, (self._data[-1], v.SUBPROPERTY, self._data[0])])]

    def single(self):
        return [(self._link()[0], v.TYPE, self._pick([v.FUNCTIONAL, v.INVERSE_FUNCTIONAL]))]

    def oriented(self):
        return [(self._p(), v.TYPE, self._pick([v.IRREFLEXIVE, v.ASYMMETRIC]))]

    def transitive(self):
        return [(self._p(), v.TYPE, v.TRANSITIVE)]

    def chain(self):
        return self._list(self._p(), v.CHAIN, [self._p(), self._p()])

    def apart(self):
        props = self._pick([self._links, self._data])
        return [(props[0], v.PROPERTY_DISJOINT, props[-1])]

    def different(self):
        a, b = self._sample(self._nodes, 2)
        n = next(self._blanks)
        group = [(n, v.TYPE, v.ALL_DIFFERENT), *self._list(n, v.DISTINCT_MEMBERS, self._nodes[:3])]
        return self._pick([[(a, v.DIFFERENT_FROM, b)]] * 2 + [group])

    def negative(self):
        n, (p, value) = next(self._blanks), self._link()
        target = v.TARGET_VALUE if value in VALUES else v.TARGET
        return [(n, v.SOURCE, self._x()), (n, v.ASSERTION_PROPERTY, p), (n, target, value)]

    def maximum(self):
        most = self._pick([ZERO, ONE, ONE])
        if self._pick([True, False]):
            return self._restriction(self._link()[0], (v.MAX_CARDINALITY, most))
        parts = (v.MAX_QUALIFIED_CARDINALITY, most), (v.ON_CLASS, self._c())
        return self._restriction(self._p(), *parts)

    def key(self):
        props = sorted({self._link()[0] for _ in range(self._pick([1, 2]))})
        return self._list(self._c(), v.HAS_KEY, props)

    def datatype(self):
        d, datatype = self._pick(self._data), self._pick(list(MEMBERS))
        return self._pick(
            [[(d, v.RANGE, datatype)], self._restriction(d, (v.ALL_VALUES, datatype))]
        )

    def values(self):
        p, value = self._link()
        some = v.SOME_VALUES, self._pick([*self._classes, v.THING])
        return self._pick(
            [
                self._restriction(self._p(), (v.ALL_VALUES, self._c())),
                self._restriction(self._p(), some, below=False, above=True),
                self._restriction(p, (v.HAS_VALUE, value), above=self._pick([True, False])),
            ]
        )

    def boolean(self):
        n = next(self._blanks)
        meet = self._list(n, v.INTERSECTION, self._sample(self._classes, 2))
        return [
            (n, v.SUBCLASS, self._c()),
            *self._pick([meet, self._list(n, v.ONE_OF, [self._x()])]),
        ]


def random_graph(seed):
    """A few axioms of any sort, and assertions dense enough to break them often."""
    rng = random.Random(seed)
    maker = _Maker(rng)
    makers = [name for name in vars(_Maker) if name[0] != "_"][1:]
    makers += ["disjoint", "path", "path", "single", "values", "transitive"]
    chosen = rng.choices(makers, k=rng.randint(3, 5)) + ["assertion"] * rng.randint(4, 7)
    return sorted({triple for name in chosen for triple in getattr(maker, name)()})
