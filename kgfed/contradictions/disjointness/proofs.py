"""Listing the sets of axioms through which roles clash."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, islice, product
from typing import NamedTuple

from kgfed.contradictions.disjointness.closure import Closure, DisjointPair, Proof, emptiness
from kgfed.ontology.axioms import Violation
from kgfed.ontology.roles import EVERYTHING, Step
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Role

#: Paths listed from one role to one class. The other limits are multiples of it.
PATH_LIMIT = 500
_PAIRS_AT_AN_AXIOM = 20
_STEPS_IN_A_SEARCH = 200
_WORK_IN_ALL = 2000
_NESTED_RESTRICTIONS = 20


class Path(NamedTuple):
    """A way from a role to an end. `violation` is set if the end is owl:Nothing."""

    roles: tuple[Role, ...]
    axioms: tuple[Triple, ...]
    violation: Violation | None = None
    #: The terms of the roles, if the path is plain and each of its links is a triple of its own.
    terms: frozenset[Term] | None = None


class Prover:
    """Lists proofs, among which is every minimal one unless `cut_short` becomes true."""

    def __init__(self, closure: Closure, limit: int = PATH_LIMIT) -> None:
        self.cut_short = False
        self._closure = closure
        self.limit = limit
        self._budget = limit * _WORK_IN_ALL
        self._paths: dict[tuple[Role, Term], list[Path]] = {}
        self._open: list[Role] = []  # restrictions whose emptiness is being proved
        self._ends = cache(lambda role: frozenset(closure.ends_of(role)))
        self._pairs: dict[object, list[tuple[DisjointPair, Violation, bool]]] = {}

    def proofs(self, roles: tuple[Role, ...]) -> list[Proof]:
        """The proofs that use each of at most two roles."""
        first, second = (*roles, EVERYTHING, EVERYTHING)[:2]
        found = self._meet(first, second)
        if len(roles) == 1:
            found += self._meet(first, first)
        if len(roles) < 2 and v.NOTHING in self._closure.ends_of(first):
            for path in self.paths(first, v.NOTHING):
                assert path.violation
                found.append(Proof(path.axioms, path.violation, _is_plain(path.roles, path.axioms)))
        if len(found) < 2:
            return found
        distinct: dict[frozenset[Triple], Proof] = {}
        for proof in found:
            distinct.setdefault(frozenset(proof.axioms), proof)
        return list(distinct.values())

    def _meet(self, first: Role, second: Role) -> list[Proof]:
        key = self._ends(first), self._ends(second), first == second
        if key not in self._pairs:
            pairs = self._closure.disjoint_pairs(first, second)
            self._pairs[key] = [(p, p.violation, _is_plain((), p.axioms)) for p in pairs]
        found = []
        for disjoint, violation, plain in self._pairs[key]:
            lefts = self.paths(first, disjoint.left)
            rights = self.paths(second, disjoint.right)
            allowed = self._allow(len(lefts) * len(rights), self.limit * _PAIRS_AT_AN_AXIOM)
            for left, right in islice(product(lefts, rights), allowed):
                if left.terms and right.terms and left.terms.isdisjoint(right.terms):
                    axioms = left.axioms + right.axioms + disjoint.axioms
                    if len(set(axioms)) == len(axioms):  # as nearly always
                        found.append(Proof(axioms, violation, plain))
                        continue
                found += _joined(left, right, disjoint.axioms, violation)
        return found

    def _allow(self, wanted: int, limit: int) -> int:
        allowed = min(wanted, limit if self._budget > 0 else 1)
        self._budget -= allowed - 1
        self.cut_short |= allowed < wanted
        return allowed

    def paths(self, role: Role, end: Term) -> list[Path]:
        """The ways from a role to an end that it reaches."""
        known = self._paths.get((role, end))
        if known is not None and not (self._open and end == v.NOTHING):
            return known
        paths = (path for steps in self._walks(role, end) for path in self._expand(role, steps))
        found = list(islice(paths, self.limit + 1 if self._budget > 0 else 2))
        del found[self._allow(len(found), self.limit) :]
        if not (end == v.NOTHING and self._open):
            self._paths[role, end] = found
        return found

    def _walks(self, start: Role, end: Term) -> Iterator[list[Step]]:
        """The simple paths to an end, a short one first."""
        short = self._closure.short_path(start, end)
        yield short
        if not short:
            return
        below, steps = self._closure.below[end], self._closure.schema.steps
        trail: list[Step] = []
        visited = {start}
        stack = [iter(steps[start])]
        for _ in range(self.limit * _STEPS_IN_A_SEARCH + 8 * len(below)):
            step = next(stack[-1], None)
            if step is None:
                stack.pop()
                if not stack:
                    return
                visited.remove(trail.pop().target)
            elif step.target in below and step.target not in visited:
                if below[step.target] is not None:
                    trail.append(step)
                    visited.add(step.target)
                    stack.append(iter(steps[step.target]))
                elif [*trail, step] != short:
                    yield [*trail, step]
        self.cut_short = True

    def _expand(self, start: Role, steps: list[Step]) -> Iterator[Path]:
        """The paths along some steps: several, if the last rests on an impossible value."""
        roles = (start, *(step.target for step in steps))
        needs = steps[-1].needs if steps else None
        if needs is None:
            axioms = tuple(dict.fromkeys(triple for step in steps for triple in step.axioms))
            violation = None
            if roles[-1].term == v.NOTHING:
                violation = emptiness(roles[-2:][0], steps[-1].axioms if steps else ())
            plain = len(axioms) == len(steps) and _is_plain(roles, axioms)
            yield Path(
                roles, axioms, violation, frozenset(r.term for r in roles) if plain else None
            )
            return
        if needs.owner in self._open:
            return
        lead = (*(triple for step in steps[:-1] for triple in step.axioms), *needs.axioms)
        if len(self._open) >= _NESTED_RESTRICTIONS or self._budget <= 0:
            self.cut_short = True
            proofs = [Proof(tuple(steps[-1].axioms), self._closure.witnesses[id(steps[-1])])]
        else:
            self._budget -= 10
            self._open.append(needs.owner)
            routes = (route for size in (1, 2) for route in combinations(needs.value, size))
            proofs = [proof for route in routes for proof in self.proofs(route)]
            self._open.pop()
        for proof in proofs:
            yield Path(roles, tuple(dict.fromkeys(lead + proof.axioms)), proof.violation)


def _joined(
    left: Path, right: Path, disjoint: tuple[Triple, ...], violation: Violation
) -> Iterator[Proof]:
    """Paths that touch after parting hold a smaller proof, which is listed by itself."""
    shared = 0
    for a, b in zip(left.roles, right.roles, strict=False):
        if a != b:
            break
        shared += 1
    roles = left.roles + right.roles[shared:]
    if len(set(roles)) == len(roles):
        links = tuple(dict.fromkeys(left.axioms + right.axioms))
        axioms = tuple(dict.fromkeys(links + disjoint))
        single = len(links) == len(roles) - (1 if shared else 2)
        yield Proof(axioms, violation, single and _is_plain(roles, axioms))


def _is_plain(roles: tuple[Role, ...], axioms: tuple[Triple, ...]) -> bool:
    """Whether no term comes twice and each link is one triple, which leaves no other derivation."""
    return len({role.term for role in roles}) == len(roles) and not any(
        p in (v.ON_PROPERTY, v.FIRST) for _, p, _ in axioms
    )
