"""Classes that the schema leaves no possible instance."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from functools import lru_cache

from kgfed import vocabulary as v
from kgfed.contradictions.closure import Closure
from kgfed.contradictions.minimality import judge
from kgfed.contradictions.results import Unsatisfiable
from kgfed.contradictions.shapes import SITE
from kgfed.limits import is_overdue, stop_reason
from kgfed.patterns import with_variables
from kgfed.sources import report_gap
from kgfed.terms import Term, Triple, is_iri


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
            axioms = closure.short_proof([role]).axioms
            triples, _ = with_variables([(SITE, v.TYPE, cls), *axioms])
            justifications[cls] = tuple(axioms[place - 1] for place in _needed(tuple(triples)))
    return justifications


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
    found, frontier = {start}, {start}
    while frontier := {child for cls in frontier for child in children.get(cls, ())} - found:
        found |= frontier
    return found


@lru_cache(maxsize=1 << 12)
def _needed(triples: tuple[Triple, ...]) -> list[int]:
    """The places of a minimal set of axioms that clash with the assertion in the first place."""
    kept = list(range(1, len(triples)))
    while spare := [at for at in judge([triples[0], *(triples[k] for k in kept)]).spare if at]:
        del kept[spare[0] - 1]
    return kept
