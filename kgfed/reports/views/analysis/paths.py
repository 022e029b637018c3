"""The drawing of a cause: from what is asserted, through axioms, up to the one that is broken."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from kgfed.contradictions.disjointness.closure import DisjointPair
from kgfed.contradictions.explanations import Axioms, Group
from kgfed.contradictions.results import Cause, Unsatisfiable
from kgfed.ontology.axioms import Violation
from kgfed.ontology.roles import EVERYTHING, RoleGraph
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple, is_blank
from kgfed.reports.document import Block, Hop, Paths, Stop
from kgfed.reports.manchester import KEYWORDS, Axiom
from kgfed.reports.views.analysis.reading import Reading
from kgfed.reports.words import number
from kgfed.sources import Role, roles_of

LEGEND = (
    "Read a drawing upwards: from what the data asserts (blue), through the axioms, to the rule"
    " that is broken. The number and the width of an arrow count the individuals that clash"
    " through that axiom. Red marks what the advice would remove."
)
#: Further routes are drawn while the picture has at most so many stops, and so many assertions.
_STOPS, _BRANCHES = 18, 5
#: A cause whose first route has more stops gets no picture.
_LARGEST = 40
#: The routes that are tried.
_TRIED = 30
_HOLDERS = {
    "type": ("typed", "typed"),
    "subject": ("subject of", "subjects of"),
    "object": ("object of", "objects of"),
}

#: A role, an axiom that is no step between roles, or None for the axiom that is broken.
_Node = Role | Axiom | None


class _Edge(NamedTuple):
    start: _Node
    end: _Node
    axioms: tuple[Triple, ...] = ()


def paths(cause: Cause, reading: Reading) -> list[Block]:
    groups = [group for group in reading.groups(cause) if group.cases.entities]
    edges: dict[tuple[_Node, _Node], _Edge] = {}
    asserted: list[Role] = []
    drawn = set()
    for group, proof in _routes(groups, reading):
        schema = RoleGraph(proof)
        roles = [
            role
            for options in _starts(group)
            for role in [role for role in options if role in schema.steps] or options[:1]
        ]
        route = _edges(roles, schema, proof, cause.violation, reading)
        more = edges | {edge[:2]: edge for edge in route} | edges
        roles = list(dict.fromkeys([*asserted, *roles]))
        size = len({start for start, _ in more})
        if not edges and size > _LARGEST:
            return []
        fits = size < _STOPS and len(roles) <= _BRANCHES
        if fits or not edges or (more, roles) == (edges, asserted):
            edges, asserted = more, roles
            drawn.add((group.cases, proof))
    if not edges:
        return []
    exact = _is_exact(cause, reading)
    notes = ["The numbers count only the individuals that were explained."] * (not exact)
    notes += ["Some paths are left out."] * (len(drawn) < sum(len(g.proofs) for g in groups))
    return [Paths(*_weighed(list(edges.values()), asserted, cause, reading), " ".join(notes))]


def class_paths(found: Unsatisfiable, reading: Reading) -> list[Block]:
    """The paths from a class that can have no instance, if they end at two disjoint classes."""
    names, schema = reading.names, RoleGraph(found.justification)
    if len(schema.disjointness) != 1 or len(schema.disjointness[0]) != 2:
        return []
    (left, one), (right, other) = schema.disjointness[0]
    broken = DisjointPair(left, right, (*one, *other)).violation
    start = Role("type", found.cls)
    edges = list(_edges([start], schema, found.justification, broken, reading))
    nodes = list(dict.fromkeys([None, *(node for edge in edges for node in edge[:2])]))

    def stop(node: _Node) -> Stop:
        if isinstance(node, Role):
            note = "an instance of" if node == start else ""
            return Stop(_role_name(node, reading), note)
        return Stop(node.text if node else broken.rule.spell(names.readable))

    hops = [
        Hop(nodes.index(start), nodes.index(end), 0.2, _keyword(axioms) * bool(axioms))
        for start, end, axioms in edges
    ]
    return [Paths([stop(node) for node in nodes], hops)] * (len(nodes) <= _LARGEST)


def _routes(groups: Sequence[Group], reading: Reading) -> Iterator[tuple[Group, Axioms]]:
    """The most travelled route, then one through each suspect axiom, then the next routes."""
    yield from ((group, reading.telling(group.proofs)) for group in groups[:1])
    met: set[Triple] = set()
    for group in groups[:_TRIED]:
        for proof in sorted(group.proofs, key=len):
            if new := reading.suspects.keys() & set(proof) - met:
                met |= new
                yield group, proof
    yield from ((group, reading.telling(group.proofs)) for group in groups[1:_TRIED])


def _starts(group: Group) -> list[list[Role]]:
    """For each assertion of a group, the roles that it gives to the individuals that clash."""
    block = next(block for block in group.cases.blocks if block.size)
    found = []
    for fact in next(iter(block)):
        held = [(node, role) for node, role in roles_of(fact) if role.term != v.TYPE]
        found.append([r for node, r in held if node in block.entities] or [r for _, r in held])
    return found


def _edges(
    asserted: Sequence[Role], schema: RoleGraph, proof: Axioms, broken: Violation, reading: Reading
) -> Iterator[_Edge]:
    roles = list(dict.fromkeys([*asserted, *[EVERYTHING] * (EVERYTHING in schema.steps)]))
    named = broken.rule.terms
    used = set(broken.axioms)
    for axiom in schema.disjointness:
        used.update(t for cls, triples in axiom if cls in named for t in triples)
    last = []
    for role in roles:
        onward = [step for step in schema.steps.get(role, ()) if not used.issuperset(step.axioms)]
        for step in onward:
            used.update(step.axioms)
            roles += [step.target] * (step.target not in roles)
            yield _Edge(role, step.target, tuple(step.axioms))
        if not onward or (role.kind == "type" and role.term in named):
            last.append(role)
    others = [axiom for axiom in reading.names.grouped(proof) if used.isdisjoint(axiom.triples)]
    yield from (_Edge(axiom, None) for axiom in others)
    for role in last:
        about = (axiom for axiom in others if any(role.term in t for t in axiom.triples))
        yield _Edge(role, None if role.term in named else next(about, None))


def _weighed(
    edges: Sequence[_Edge], asserted: Sequence[Role], cause: Cause, reading: Reading
) -> tuple[list[Stop], list[Hop]]:
    """An asserted role that others also lead to gets a stop of its own for its assertions."""
    count = reading.result.explanations.count
    groups = [group for group in reading.groups(cause) if group.cases.entities]
    users: dict[tuple[str, ...], list[Group]] = defaultdict(list)
    steps: dict[Role, int] = {}
    for group in groups:
        starts = _starts(group)
        for key in set[tuple[str, ...]]().union(*group.proofs, *starts):
            users[key].append(group)
        for roles, step in _suspect_roles(group, starts, reading):
            steps |= {role: min(step, steps.get(role, step)) for role in roles}
    total, rule = count(groups), cause.violation.rule
    reached = {edge.end for edge in edges}

    def holders(role: Role) -> Stop:
        held, (one, many) = _holders(role, users[role], reading), _HOLDERS[role.kind]
        return Stop(_role_name(role, reading), number(held, one, many), _flag(steps.get(role, 0)))

    def stop(node: _Node) -> Stop:
        if node is None:
            flag = _flag(reading.step(cause.violation.axioms))
            bound = "" if _is_exact(cause, reading) else "at least "
            return Stop(reading.rule(cause), f"broken by {bound}{total:,}", flag)
        if isinstance(node, Axiom):
            return Stop(node.text, "", _flag(reading.step(node.triples)))
        leaf = node in asserted and node not in reached
        return holders(node) if leaf else Stop(_role_name(node, reading))

    def weight(edge: _Edge) -> int:
        if edge.axioms:
            return count(users[edge.axioms[-1]])
        if isinstance(edge.start, Axiom):
            return count(users[edge.start.triples[-1]])
        if edge.start is None or edge.start.term in rule.terms:
            return total
        arriving = (weight(other) for other in edges if other.end == edge.start)
        return max([count(users[edge.start]), *arriving])

    nodes = list(dict.fromkeys([None, *(node for edge in edges for node in edge[:2])]))
    stops, hops = [stop(node) for node in nodes], []
    for edge in edges:
        carried = weight(edge)
        label = f"{_keyword(edge.axioms)} ({carried:,})" if edge.axioms else ""
        ends = nodes.index(edge.start), nodes.index(edge.end)
        hops.append(Hop(*ends, carried / total, label, _flag(reading.step(edge.axioms))))
    for role in asserted:
        if role in reached:
            hops.append(Hop(len(stops), nodes.index(role), count(users[role]) / total))
            stops.append(holders(role))
    return stops, hops


def _suspect_roles(
    group: Group, starts: Sequence[list[Role]], reading: Reading
) -> Iterator[tuple[list[Role], int]]:
    """The roles of which the advice removes most of a group's assertions, with its step."""
    blocks = group.cases.blocks
    for place, roles in enumerate(starts):
        choices = (block.choices[place] for block in blocks if place < len(block.choices))
        steps = [step for choice in choices if (step := reading.step(choice))]
        if len(steps) * 2 > len(blocks):
            yield roles, max(sorted(set(steps)), key=steps.count)


def _is_exact(cause: Cause, reading: Reading) -> bool:
    return reading.result.complete and cause.exact and not cause.counted


def _role_name(role: Role, reading: Reading) -> str:
    name = reading.names.readable(role.term)
    return name[1:-1] if is_blank(role.term) and name.startswith("(") else name


def _holders(role: Role, groups: Iterable[Group], reading: Reading) -> int:
    """How many individuals the assertions of some groups give a role."""
    individual = reading.result.explanations.individual
    end = 2 if role.kind == "object" else 0
    return len(
        {
            individual.get(fact[end], fact[end])
            for group in groups
            for place, roles in enumerate(_starts(group))
            if role in roles
            for block in group.cases.blocks
            if block.size and place < len(block.choices)
            for fact in block.choices[place]
            if role.term == fact[2 if role.kind == "type" else 1]
        }
    )


def _keyword(axioms: Iterable[Triple]) -> str:
    """The word for a step. One through a class expression follows from its meaning."""
    return next((KEYWORDS[p] for _, p, _ in axioms if p in KEYWORDS and p != v.TYPE), "implies")


def _flag(step: int) -> str:
    return f"suspect: step {step}" if step else ""
