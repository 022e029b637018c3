"""The justifications of the nodes in disjoint classes, and of the unsatisfiable classes."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Mapping
from functools import cache, lru_cache, partial
from itertools import chain, combinations, product

from kgfed.contradictions.disjointness.closure import Closure, Proof
from kgfed.contradictions.disjointness.literals import literal_match
from kgfed.contradictions.disjointness.patterns import (
    SITE,
    Shapes,
    anonymous,
    check_clash,
    match_of,
)
from kgfed.contradictions.disjointness.proofs import Prover
from kgfed.contradictions.results import Unsatisfiable
from kgfed.contradictions.support import Block, Cases, SupportCounter
from kgfed.graphs import reachable
from kgfed.limits import is_overdue, stop_reason
from kgfed.ontology.axioms import Phrase
from kgfed.ontology.roles import EVERYTHING
from kgfed.ontology.rules import flip
from kgfed.patterns import with_variables
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_iri, is_literal
from kgfed.sources import Role, report_gap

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
    matters = {role for role in closure.ends if role != EVERYTHING}
    subjects, objects, types = (
        {role.term: role for role in matters if role.kind == kind}
        for kind in ("subject", "object", "type")
    )
    given: dict[Term, list[tuple[Role, Triple]]] = defaultdict(list)
    for triple in assertions:
        s, p, o = triple
        if p in subjects:
            given[s].append((subjects[p], triple))
        if p in objects and not is_literal(o):
            given[o].append((objects[p], triple))
        if p == v.TYPE and o in types:
            given[s].append((types[o], triple))
    alone = {role for role in matters if closure.clash([role])}
    clashing = [
        node
        for node, held in given.items()
        if held[0][0] in alone or (len(held) > 1 and closure.clash(dict(held)))
    ]
    holdings: Holdings = {}
    for node in sorted(clashing):
        held = holdings.setdefault(node, {})
        for role, triple in sorted(given[node]):
            held.setdefault(role, []).append(triple)
    return holdings


def count_clashes(
    holdings: Holdings, closure: Closure, prover: Prover, counter: SupportCounter
) -> None:
    """Add every justification of the clashing nodes to the counter."""
    progress.info("explaining %s entities", f"{len(holdings):,}")
    counter.entities.update(holdings)
    counter.evidence.update(t for held in holdings.values() for ts in held.values() for t in ts)
    regular, irregular = _sort_into_routes(holdings, closure)
    seen: _Seen = defaultdict(set)
    shapes = Shapes()
    for roles in sorted(regular, key=lambda roles: sum(roles, ())):
        cases = regular[roles]
        if is_overdue():
            prover.cut_short = True
            break
        minimal, others = [], []
        both_ends = None
        for proof in prover.proofs(roles):
            match = shapes.general_match(roles, proof)
            if match is None:
                others.append(proof)
                continue
            minimal.append(proof)
            if not roles or match.sites == {SITE}:
                counter.add(match.pattern, proof.violation, cases, proof.axioms)
            elif roles[0].kind == "subject":  # the one assertion clashes at its object too
                both_ends = both_ends or _at_both_ends(cases)
                counter.add(match.pattern, proof.violation, both_ends, proof.axioms)
        if roles in irregular:
            _count_singly(cases.route, irregular[roles], minimal, seen, counter)
        if others and any(r.kind == "subject" and closure.clash([flip(r)]) for r in roles):
            chosen = chain(*cases.blocks, irregular.get(roles, ()))
            _count_with_literals(cases.route, chosen, others, seen, counter)


def _sort_into_routes(
    holdings: Holdings, closure: Closure
) -> tuple[dict[Roles, Cases], dict[Roles, list[tuple[Triple, ...]]]]:
    """Group the assertions by the one or two roles that clash.

    Most sets of assertions can be counted by multiplying. Loops cannot, nor can two links to the
    same clashing node: those may hold a smaller contradiction, or be met again from the other end.
    """
    regular: dict[Roles, Cases] = {(): Cases((), [Block((), ())])} if closure.clash(()) else {}
    irregular: dict[Roles, list[tuple[Triple, ...]]] = defaultdict(list)
    ends = cache(lambda role: frozenset(closure.ends_of(role)))
    routes = cache(partial(_routes_among, closure))
    words = cache(lambda role: Phrase(_WORDS[role.kind], (role.term,)))
    for node, held in holdings.items():
        own, site = sorted(held), (node,)
        stated = [held[role] for role in own]
        links = [
            ts if role.kind == "type" else [t for t in ts if t[0] != t[2]]
            for role, ts in zip(own, stated, strict=True)
        ]
        far = [_by_far_end(role, ts, holdings) for role, ts in zip(own, links, strict=True)]
        has_loops = links != stated
        for places in routes(tuple(map(ends, own))):
            roles = tuple([own[at] for at in places])
            excluded: Collection[tuple[Triple, ...]] = ()
            if len(places) == 2 and (first := far[places[0]]) and (second := far[places[1]]):
                excluded = {(first[end], second[end]) for end in first.keys() & second.keys()}
                irregular[roles] += sorted(excluded)
            for at in places if has_loops else ():
                if len(links[at]) < len(stated[at]):
                    loop = [(node, own[at].term, node)]
                    irregular[roles] += product(*(loop if n == at else stated[n] for n in places))
            if (cases := regular.get(roles)) is None:
                cases = regular[roles] = Cases(tuple(map(words, roles)))
            cases.blocks.append(Block(site, tuple([links[at] for at in places]), excluded))
    return regular, irregular


def _routes_among(closure: Closure, ends: tuple[frozenset[Term], ...]) -> list[tuple[int, ...]]:
    """The places of each one and each two roles that clash, given the ends of all."""
    places = range(len(ends))
    found: list[tuple[int, ...]] = [(at,) for at in places if closure.clash_at(ends[at])]
    return found + [
        (a, b) for a, b in combinations(places, 2) if closure.clash_at(ends[a] | ends[b])
    ]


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


def _count_singly(
    route: tuple[Phrase, ...],
    chosen: Iterable[tuple[Triple, ...]],
    proofs: list[Proof],
    seen: _Seen,
    counter: SupportCounter,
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
            if new and (match := match_of(named, proof.axioms)):
                if (new, match.sites) not in made:
                    blocks = [_block(*members[key], match.sites) for key in new]
                    made[new, match.sites] = Cases(route, blocks)
                counter.add(match.pattern, proof.violation, made[new, match.sites], proof.axioms)


def _count_with_literals(
    route: tuple[Phrase, ...],
    chosen: Iterable[tuple[Triple, ...]],
    proofs: list[Proof],
    seen: _Seen,
    counter: SupportCounter,
) -> None:
    """Try the proofs that are not minimal where the far ends are nodes."""
    valued = [tuple(dict.fromkeys(ts)) for ts in chosen if any(is_literal(o) for _, _, o in ts)]
    for proof in proofs:
        known = seen[frozenset(proof.axioms)]
        blocks = defaultdict(list)
        for assertions in valued:
            key = frozenset(assertions)
            if key not in known and (match := literal_match(assertions, proof.axioms)):
                known.add(key)
                blocks[match.pattern].append(Block((*match.sites,), tuple([t] for t in assertions)))
        for pattern, alike in blocks.items():
            counter.add(pattern, proof.violation, Cases(route, alike), proof.axioms)


def _block(assertions: tuple[Triple, ...], nodes: dict[Term, Term], sites: Iterable[Term]) -> Block:
    return Block(tuple(sorted(nodes[site] for site in sites)), tuple([t] for t in assertions))


def unsatisfiable_classes(
    closure: Closure, among: Container[Term] | None = None
) -> dict[Term, tuple[Triple, ...]]:
    """The named classes that can have no instance, each with a minimal justification."""
    justifications = {}
    for role in closure.ends:
        kind, cls = role
        if among is not None and cls not in among:
            continue
        if kind == "type" and is_iri(cls) and cls != v.NOTHING and closure.clash([role]):
            if is_overdue():
                report_gap(f"not every unsatisfiable class is listed, since {stop_reason()}")
                break
            proof = closure.short_proof([role]).axioms
            justifications[cls] = needed_axioms((SITE, v.TYPE, cls), proof)
    return justifications


def needed_axioms(assertion: Triple, axioms: tuple[Triple, ...]) -> tuple[Triple, ...]:
    """A minimal set of the axioms that clash with an assertion."""
    triples, _ = with_variables([assertion, *axioms])
    return tuple(axioms[place - 1] for place in _needed(tuple(triples)))


def roots_first(
    justifications: Mapping[Term, tuple[Triple, ...]], axioms: Iterable[Triple]
) -> tuple[Unsatisfiable, ...]:
    """Roots first, those with most classes below them leading.

    A class is no root if its reason holds another that has a shorter one, or if it is below a root.
    """
    because: dict[Term, Term] = {}
    children = defaultdict(set)
    for cls, triples in justifications.items():
        mentioned = {term for s, _, o in triples for term in (s, o) if term in justifications}
        size, other = min((len(justifications[term]), term) for term in mentioned | {cls})
        if size < len(triples):
            because[cls] = other
    for s, p, o in axioms if justifications else ():
        if p in (v.SUBCLASS, v.EQUIVALENT_CLASS):
            children[o].add(s)
            children[s].update([o] if p == v.EQUIVALENT_CLASS else ())
    below = {cls: _reached(cls, children) for cls in sorted(justifications.keys() - because.keys())}
    for root, classes in below.items():
        for cls in classes & below.keys():
            if root not in below[cls]:
                because.setdefault(cls, root)
    for cls, other in because.items():
        children[other].add(cls)
    found = [
        Unsatisfiable(cls, triples, because[cls])
        if cls in because
        else Unsatisfiable(
            cls, triples, None, len(_reached(cls, children) & justifications.keys()) - 1
        )
        for cls, triples in justifications.items()
    ]
    found.sort(key=lambda u: (bool(u.because_of), -(u.below or 0), len(u.justification), u.cls))
    return tuple(found)


def _reached(start: Term, children: Mapping[Term, set[Term]]) -> set[Term]:
    return reachable([start], lambda cls: children.get(cls, ()))


@lru_cache(maxsize=1 << 12)
def _needed(triples: tuple[Triple, ...]) -> list[int]:
    """The places of a minimal set of axioms that clash with the assertion in the first place."""
    kept = list(range(1, len(triples)))
    while spare := [
        at for at in check_clash([triples[0], *(triples[k] for k in kept)]).spare if at
    ]:
        del kept[spare[0] - 1]
    return kept
