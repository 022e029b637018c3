"""Both objectives against brute force, and `labels` against the model as it was published."""

import random
from itertools import combinations

import networkx as nx
import pytest
from rapidfuzz.distance import Levenshtein

from kgfed.identity.analysis import sameas
from kgfed.milp import Program, is_available
from kgfed.rdf.terms import literal
from kgfed.rdf.vocabulary import DIFFERENT_FROM, LABEL, SAME_AS
from kgfed.sources import TableSource
from tests.support.servers import need

SEEDS = {"highs": range(60), "glpk": range(25), "cbc": range(25)}


@pytest.fixture(params=SEEDS)
def solver(request):
    need(is_available(request.param), f"the solver {request.param}")
    return request.param


@pytest.fixture
def solves(monkeypatch):
    """For each call of a solver, whether it was on the relaxation."""
    calls, solve = [], Program.solve

    def counting(self, deadline, *, relaxed=False):
        calls.append(relaxed)
        return solve(self, deadline, relaxed=relaxed)

    monkeypatch.setattr(Program, "solve", counting)
    return calls


class RandomClass:
    def __init__(self, seed, *, plain=False):
        rng = random.Random(seed)
        nodes = [f"http://s{rng.randrange(3)}.example/{n}" for n in range(rng.randint(5, 8))]
        links = {tuple(sorted((node, rng.choice(nodes[:n])))) for n, node in enumerate(nodes) if n}
        links |= {tuple(sorted(rng.sample(nodes, 2))) for _ in range(rng.randint(1, 8))}
        self.nodes, self.links = sorted(nodes), sorted(links)
        named = rng.sample(nodes, rng.randint(3, len(nodes)))
        self.names = {node: "".join(rng.choices("abc", k=rng.randint(1, 6))) for node in named}
        self.limit = rng.randint(0, 5)
        extras = 0 if plain else 1
        self.apart = [rng.sample(nodes, 2) for _ in range(extras * rng.randint(0, 2))]
        self.trusted = rng.sample(self.links, extras * rng.randint(0, 2))
        self.weights = {e: rng.choice([0.5, 2, 3]) for e in rng.sample(self.links, extras * 2)}
        self.unique = ["http://s0.example/"] if extras and rng.random() < 0.25 else []

    def cut(self, **options):
        triples = [(a, SAME_AS, b) for a, b in self.links]
        triples += [(node, LABEL, literal(name)) for node, name in self.names.items()]
        triples += [(a, DIFFERENT_FROM, b) for a, b in self.apart]
        given = {"trusted": self.trusted, "weights": self.weights, "unique": self.unique}
        return sameas(TableSource.of(triples), **given, **options).classes[0]

    def connected_pairs(self, cut):
        """None if a cut breaks a hard rule."""
        graph = nx.Graph([link for link in self.links if link not in cut])
        pairs = {
            p for part in nx.connected_components(graph) for p in combinations(sorted(part), 2)
        }
        unique = [node for node in self.nodes if node.startswith(tuple(self.unique))]
        apart = [tuple(sorted(pair)) for pair in self.apart] + list(combinations(unique, 2))
        return None if pairs.intersection(apart) or set(cut) & set(self.trusted) else pairs

    def weight(self, cut):
        return sum(self.weights.get(link, 1) for link in cut)

    def distance(self, a, b):
        named = a in self.names and b in self.names
        return Levenshtein.distance(self.names[a], self.names[b]) if named else 0

    def check(self, found, cost):
        """The cut found costs what it says, and no cut costs less."""

        def value(cut):
            pairs = self.connected_pairs(cut)
            return None if pairs is None else cost(cut, pairs)

        cuts = {self.cut_of(parts) for parts in partitions(self.nodes)}
        best = min((v for v in map(value, cuts) if v is not None), default=None)
        assert found.status == ("infeasible" if best is None else "optimal")
        if best is None:
            assert found.conflicts and not found.cuts
        else:
            chosen = [cut.triples[0][::2] for cut in found.cuts]
            assert value(chosen) == pytest.approx(best) == found.cost

    def cut_of(self, part):
        return tuple((a, b) for a, b in self.links if part[a] != part[b])


def partitions(nodes):
    if not nodes:
        yield {}
        return
    for part in partitions(nodes[1:]):
        for number in range(len(set(part.values())) + 1):
            yield part | {nodes[0]: number}


def test_una_is_optimal(solver, solves):
    for seed in SEEDS[solver]:
        case = RandomClass(seed)
        penalty, degree, weight = [(5, 1, 0), (1.5, 2, 0), (2, 3, 0.3)][seed % 3]
        counted = {node for node, links in nx.Graph(case.links).degree if links >= degree}
        charges = {
            (a, b): weight * case.distance(a, b)
            + penalty * (a[:10] == b[:10] and {a, b} <= counted and (a, b) not in case.links)
            for a, b in combinations(case.nodes, 2)
        }
        found = case.cut(penalty=penalty, min_degree=degree, label_weight=weight, solver=solver)
        case.check(
            found, lambda cut, pairs, c=case, p=charges: c.weight(cut) + sum(map(p.get, pairs))
        )
    assert True in solves and False in solves


def test_labels_is_optimal(solver, solves):
    for seed in SEEDS[solver]:
        case = RandomClass(seed)

        def cost(cut, pairs, case=case):
            allowed = case.weight(cut) <= case.limit
            return sum(case.distance(*pair) for pair in pairs) if allowed else None

        case.check(case.cut(objective="labels", limit=case.limit, solver=solver), cost)
    assert True in solves and False in solves


def published_optimum(case, solver):
    """Zhu's model, with its second transitivity inequality turned to >= 0."""
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    r = model.r = pyo.Var(case.nodes, case.nodes, domain=pyo.Binary)
    x = model.x = pyo.Var(case.links, domain=pyo.Binary)
    rows = model.rows = pyo.ConstraintList()
    rows.add(sum(x.values()) <= case.limit)
    for i in case.nodes:
        rows.add(r[i, i] == 1)
        for j, k in case.links:
            rows.add(r[i, j] - r[i, k] + 2 * x[j, k] >= 0)
            rows.add(r[i, k] - r[i, j] + 2 * x[j, k] >= 0)
    model.cost = pyo.Objective(expr=sum(case.distance(i, j) * r[i, j] for i, j in r))
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model))
    return pyo.value(model.cost)


def test_labels_equals_the_published_model(solver):
    for seed in range(100, 108):
        case = RandomClass(seed, plain=True)
        found = case.cut(objective="labels", limit=case.limit, solver=solver)
        # The published sum runs over ordered pairs.
        assert 2 * found.cost == pytest.approx(published_optimum(case, solver))


def test_without_time_the_greedy_cut_comes_with_its_gap(solves):
    statuses = set()
    for seed in range(30):
        case = RandomClass(seed, plain=True)
        hurried = case.cut(min_degree=1, time_limit=0)
        assert not solves
        best = case.cut(min_degree=1)
        solves.clear()
        assert hurried.bound <= best.cost <= hurried.cost
        assert (hurried.status == "optimal") == (hurried.gap == 0)
        statuses.add(hurried.status)
    assert statuses == {"optimal", "feasible"}


def test_a_class_without_evidence_never_reaches_the_solver(solves):
    nodes = [f"http://s{number}.example/x" for number in range(8)]
    found = sameas(TableSource.of((a, SAME_AS, b) for a, b in combinations(nodes, 2)))
    assert (found.found, found.classes[0].status, solves) == (False, "optimal", [])
