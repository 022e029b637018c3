"""Finding the nodes that belong to disjoint classes, and counting the ways in which they do."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations, product

from kgfed.contradictions.closure import Closure, Proof
from kgfed.contradictions.proofs import Prover
from kgfed.contradictions.schema import EVERYTHING
from kgfed.contradictions.shapes import SITE, anonymous, general_shape, shape_of
from kgfed.contradictions.tally import Block, Cases, Tally
from kgfed.limits import is_overdue
from kgfed.ontology.axioms import Phrase
from kgfed.progress import progress
from kgfed.sources import Role, roles_of
from kgfed.terms import Term, Triple, is_literal

#: For each clashing node, its roles, each with the sorted triples that give it.
Holdings = dict[Term, dict[Role, list[Triple]]]
Roles = tuple[Role, ...]
#: For each set of axioms, the sets of assertions that have been tried with it.
_Seen = dict[frozenset[Triple], set[frozenset[Triple]]]
#: Sets of assertions, each in order and with the node behind each of its variables.
_Alike = dict[frozenset[Triple], tuple[tuple[Triple, ...], dict[Term, Term]]]

_WORDS = {"type": "typed {0}", "subject": "subject of {0}", "object": "object of {0}"}


def holdings_of(assertions: Collection[Triple], closure: Closure) -> Holdings:
    """The nodes that clash by some assertions, with those of their roles that matter."""
    held: Holdings = defaultdict(lambda: defaultdict(list))
    for triple in assertions:
        for node, role in roles_of(triple):
            if role in closure.ends and role != EVERYTHING:
                held[node][role].append(triple)
    clashing = sorted(node for node, roles in held.items() if closure.clash(roles))
    return {node: {role: sorted(ts) for role, ts in held[node].items()} for node in clashing}


def tally_clashes(holdings: Holdings, closure: Closure, prover: Prover, tally: Tally) -> None:
    """Add every justification of the clashing nodes to the tally."""
    progress.info("explaining %s entities", f"{len(holdings):,}")
    tally.entities.update(holdings)
    tally.evidence.update(t for held in holdings.values() for ts in held.values() for t in ts)
    regular, irregular = _sort_into_routes(holdings, closure)
    seen: _Seen = defaultdict(set)
    for roles, cases in sorted(regular.items()):
        if is_overdue():
            prover.cut_short = True
            break
        minimal = []
        both_ends = None
        for proof in prover.proofs(roles):
            shape = general_shape(roles, proof.axioms, proof.plain)
            if shape is None:
                continue
            minimal.append(proof)
            if not roles or shape.sites == {SITE}:
                tally.add(shape.pattern, proof.violation, cases, proof.axioms)
            elif roles[0].kind == "subject":  # the one assertion clashes at its object too
                both_ends = both_ends or _at_both_ends(cases)
                tally.add(shape.pattern, proof.violation, both_ends, proof.axioms)
        _tally_singly(cases.route, irregular.get(roles, ()), minimal, seen, tally)


def _sort_into_routes(
    holdings: Holdings, closure: Closure
) -> tuple[dict[Roles, Cases], dict[Roles, list[tuple[Triple, ...]]]]:
    """Group the assertions by the one or two roles that clash.

    Most sets of assertions can be counted by multiplying. Loops cannot, nor can two links to the
    same clashing node: those may hold a smaller contradiction, or be met again from the other end.
    """
    regular: dict[Roles, Cases] = {(): Cases((), [Block((), ())])} if closure.clash(()) else {}
    irregular: dict[Roles, list[tuple[Triple, ...]]] = defaultdict(list)
    clashes: dict[Roles, bool] = {}
    for node, held in holdings.items():
        links = {role: [t for t in ts if not _is_loop(role, t)] for role, ts in held.items()}
        far = {role: _by_far_end(role, links[role], holdings) for role in held}
        for roles in (*combinations(sorted(held), 1), *combinations(sorted(held), 2)):
            if roles not in clashes:
                clashes[roles] = closure.clash(roles)
            if not clashes[roles]:
                continue
            excluded: set[tuple[Triple, ...]] = set()
            if len(roles) == 2:
                first, second = (far[role] for role in roles)
                excluded = {(first[end], second[end]) for end in first.keys() & second.keys()}
                irregular[roles] += sorted(excluded)
            for role in roles:
                if len(links[role]) < len(held[role]):
                    loop = [(node, role.term, node)]
                    irregular[roles] += product(*(loop if r == role else held[r] for r in roles))
            if roles not in regular:
                regular[roles] = Cases(tuple(Phrase(_WORDS[r.kind], (r.term,)) for r in roles))
            regular[roles].blocks.append(Block((node,), tuple(links[r] for r in roles), excluded))
    return regular, irregular


def _is_loop(role: Role, triple: Triple) -> bool:
    return role.kind != "type" and triple[0] == triple[2]


def _by_far_end(role: Role, links: list[Triple], nodes: Collection[Term]) -> dict[Term, Triple]:
    if role.kind == "type":
        return {}
    end = 2 if role.kind == "subject" else 0
    return {triple[end]: triple for triple in links if triple[end] in nodes}


def _at_both_ends(cases: Cases) -> Cases:
    blocks = [
        Block((s,) if is_literal(o) else (s, o), ([(s, p, o)],))
        for block in cases.blocks
        for ((s, p, o),) in block
    ]
    return Cases(cases.route, blocks)


def _tally_singly(
    route: tuple[Phrase, ...],
    chosen: Iterable[tuple[Triple, ...]],
    proofs: list[Proof],
    seen: _Seen,
    tally: Tally,
) -> None:
    """Sets of assertions that differ only in their nodes have one shape under each proof."""
    alike: dict[tuple[Triple, ...], _Alike] = defaultdict(dict)
    for assertions in chosen:
        named, nodes = anonymous(assertions)
        alike[named].setdefault(frozenset(assertions), (tuple(dict.fromkeys(assertions)), nodes))
    for named, members in alike.items():
        made: dict[tuple[object, ...], Cases] = {}
        for proof in proofs:
            known = seen[frozenset(proof.axioms)]
            new = tuple(key for key in members if key not in known)
            known.update(new)
            if new and (shape := shape_of(named, proof.axioms)):
                if (new, shape.sites) not in made:
                    blocks = [_block(*members[key], shape.sites) for key in new]
                    made[new, shape.sites] = Cases(route, blocks)
                tally.add(shape.pattern, proof.violation, made[new, shape.sites], proof.axioms)


def _block(assertions: tuple[Triple, ...], nodes: dict[Term, Term], sites: Iterable[Term]) -> Block:
    return Block(tuple(sorted(nodes[site] for site in sites)), tuple([t] for t in assertions))
