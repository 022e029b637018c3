"""Which solutions of a pattern are justifications of its shape."""

from collections.abc import Iterable

from kgfed import vocabulary as v
from kgfed.contradictions.counting.joins import Binding
from kgfed.contradictions.minimality import judge
from kgfed.contradictions.shapes import shape_of
from kgfed.ontology.axioms import once_each
from kgfed.patterns import AntiPattern, Sort
from kgfed.patterns.sorts import position_sorts
from kgfed.terms import Term, Triple


class SupportRules:
    """A solution whose individuals all differ is a justification, once for each symmetry.

    The others are *merged*: each is looked at, since it may be smaller or of another shape.
    """

    def __init__(self, pattern: AntiPattern) -> None:
        self.pattern = pattern
        sorts = pattern.sorts
        self.individuals = [x for x in sorts if sorts[x] is Sort.INDIVIDUAL]
        #: Variables that differ from all others of their sort, and bind no vocabulary.
        self.named = {x: sort for x, sort in sorts.items() if sort is not Sort.INDIVIDUAL}
        sites = judge(pattern.triples).sites
        #: Whether merged solutions can count at all.
        self.mergeable = bool(sites) and len(self.individuals) > 1
        subjects = {s for s, _, _ in pattern.triples}
        #: Variables that bind no literal.
        self.nodes: list[Term] = sorted(sites & sorts.keys()) if sites.isdisjoint(subjects) else []

    def is_merged(self, solution: Binding) -> bool:
        return len({solution[x] for x in self.individuals}) < len(self.individuals)

    def total(self, regular: int, merged: Iterable[Binding]) -> int:
        """The support, from the number of solutions that are not merged and those that are."""
        triples = self.pattern.triples
        asserted = [sorts[0] is Sort.INDIVIDUAL for sorts in position_sorts(triples)]
        found = set()
        for bound in merged if self.mergeable else ():
            parts: tuple[list[Triple], list[Triple]] = ([], [])
            for (s, p, o), is_assertion in zip(triples, asserted, strict=True):
                parts[is_assertion].append((bound.get(s, s), bound.get(p, p), bound.get(o, o)))
            axioms, assertions = parts
            shape = shape_of(assertions, axioms)
            if shape and shape.pattern == self.pattern:
                mirrors = [(o, p, s) for s, p, o in axioms if p in v.SYMMETRIC_PREDICATES]
                found.add(tuple(once_each(assertions + axioms + mirrors)))
        return regular // self.pattern.symmetries + len(found)
