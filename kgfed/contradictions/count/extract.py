"""The triples that each part of a BGP can match, fetched with flat queries."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable

from kgfed.contradictions.count.joins import Relation, Values, narrow
from kgfed.errors import IncompleteError
from kgfed.graphs import components
from kgfed.ontology.reader import PLENTIFUL, AxiomLookup
from kgfed.patterns import AntiPattern, Sort
from kgfed.patterns.sorts import position_sorts
from kgfed.rdf.terms import Term, Triple, as_integer, is_variable
from kgfed.rdf.vocabulary import (
    DOMAIN,
    RANGE,
    SAME_AS,
    SUBPROPERTY,
    SYMMETRIC_PREDICATES,
    TYPE,
    is_vocabulary,
)
from kgfed.sources import Conflict, Notes, Role, Source, in_full

#: The most axioms for which the nodes that meet them are asked for one by one.
_CASES = 200


class Extract:
    """For each part of a pattern, at least the rows that take part in a solution.

    It starts with the axioms alone. A symmetric predicate is read in both directions.

    :param annotations: picks the annotation properties among some terms. Their domains, ranges and
        superproperties are left out.
    """

    def __init__(
        self,
        pattern: AntiPattern,
        axioms: AxiomLookup,
        annotations: Callable[[Collection[Term]], set[Term]],
    ) -> None:
        self.pattern, self._annotations = pattern, annotations
        #: Whether an axiom was left out, so that the BGP as written has more solutions.
        self.is_sifted = False
        self.relations: dict[Triple, Relation] = {}
        self.values: dict[Term, set[Term]] = {}
        self._stated: dict[Triple, set[Values]] = {}
        self._sorts = dict(zip(pattern.triples, position_sorts(pattern.triples), strict=True))
        waiting = [
            part
            for part, sorts in self._sorts.items()
            if sorts[0] is not Sort.INDIVIDUAL and is_vocabulary(part[2 if part[1] == TYPE else 1])
        ]
        while waiting and self.possible:
            waiting.remove(part := min(waiting, key=self._plenty))
            subjects, objects = map(self.options, part[::2])
            if part[1] == TYPE or (subjects is None and objects is None):
                self.add(part, axioms.every(part[1], part[2] if part[1] == TYPE else None))
            elif objects is not None:
                self.add(part, axioms.at(Role("object", part[1]), objects))
            else:
                self.add(part, axioms.at(Role("subject", part[1]), subjects or ()))
            self._narrow()
        self._split()

    @property
    def possible(self) -> bool:
        """Whether what has been fetched leaves room for a solution."""
        return all(rows for _, rows in self.relations.values()) and all(self.values.values())

    def find_nodes(self, source: Source) -> None:
        """Narrow each variable of which the pattern asks two roles to the nodes that have both."""
        self._narrow()
        parts = [part for part in self.pattern.triples if part not in self.relations]
        self.values |= in_full(lambda: self._meeting_points(source, parts))

    def complete(self, source: Source) -> None:
        """Fetch the assertions, only where they meet the axioms and each other.

        :raises IncompleteError: if a source leaves something out.
        """
        self.find_nodes(source)
        parts = [part for part in self.pattern.triples if part not in self.relations]
        with Notes() as notes:
            while parts and self.possible:
                part = min(parts, key=self._breadth)
                parts.remove(part)
                s, p, o = map(self.options, part)
                unbound = part[1] == SAME_AS and s is None and o is None
                triples = self._links(source, part) if unbound else None
                if triples is None:
                    triples = source.match(subjects=s, predicates=p, objects=o)
                if part[1] in SYMMETRIC_PREDICATES and s != o:
                    triples |= source.match(subjects=o, predicates=p, objects=s)
                self.add(part, triples)
                self._narrow()
        if notes.missing:
            raise IncompleteError(notes.missing[0])

    def as_written(self) -> list[Relation]:
        """The relations without the rows that only mirror a triple."""
        return [
            Relation(variables, self._stated[part].intersection(rows))
            if part in self._stated
            else Relation(variables, rows)
            for part, (variables, rows) in self.relations.items()
        ]

    def add(self, part: Triple, triples: Collection[Triple]) -> None:
        """Take at least the triples that a part can match in a solution."""
        variables = tuple(dict.fromkeys(filter(is_variable, part)))
        if part[1] in (DOMAIN, RANGE, SUBPROPERTY) and (
            annotations := self._annotations({s for s, _, _ in triples})
        ):
            triples, self.is_sifted = [t for t in triples if t[0] not in annotations], True
        rows = self._rows(part, triples)
        if part[1] in SYMMETRIC_PREDICATES:
            self._stated[part] = rows
            rows = rows | self._rows(part, [(o, p, s) for s, p, o in triples])
        self.relations[part] = Relation(variables, rows)

    def _rows(self, part: Triple, triples: Iterable[Triple]) -> set[Values]:
        """Cardinalities match by value, since stores differ in the datatype that they give."""
        for place, term in enumerate(part):
            first = part.index(term)
            if self._sorts[part][place] is Sort.NUMBER and as_integer(term) is not None:
                triples = [t for t in triples if as_integer(t[place]) == as_integer(term)]
            elif not is_variable(term):
                triples = [t for t in triples if t[place] == term]
            elif first < place:
                triples = [t for t in triples if t[place] == t[first]]
        columns = [part.index(x) for x in dict.fromkeys(filter(is_variable, part))]
        if columns == [0, 2]:
            return {(s, o) for s, _, o in triples}
        return {tuple(triple[at] for at in columns) for triple in triples}

    def _narrow(self) -> None:
        relations = list(self.relations.values())
        self.values = narrow(relations, self.values)
        self.relations = dict(zip(self.relations, relations, strict=True))

    def options(self, term: Term) -> set[Term] | None:
        """What a term may stand for. None if nothing is known yet."""
        return self.values.get(term) if is_variable(term) else {term}

    def _plenty(self, part: Triple) -> tuple[int, ...]:
        """Constraints first, and then down from what is known."""
        if part[1] not in PLENTIFUL:
            return (0,)
        return 1, *(self.options(end) is None for end in part[::-2]), PLENTIFUL.index(part[1])

    def _links(self, source: Source, part: Triple) -> set[Triple] | None:
        """At least the owl:sameAs triples that a part can match, or None if any may do.

        Of the variables that links join, those in other triples too cannot be mere aliases. So two
        of them are joined by the source's identity links, or else are the same node.
        """
        links = [t for t in self.pattern.triples if t[1] == SAME_AS]
        others = [t for t in self.pattern.triples if t not in links]
        names = next(group for group in components(t[::2] for t in links) if part[0] in group)
        sides = self._sides(others, self._cases[0])
        described = [x for x in names if any(x in t for t in others)]
        if len(described) < 2:
            return None
        known = all(x in sides for x in described)
        found = source.identity_links(
            {role for x in described for role in sides[x][0]} if known else None
        )
        if names == described:
            return found
        if not known:
            return None
        ends = (described[0], 0), (described[1], 0)
        nodes = source.in_conflict(self._conflicts(source, others, *ends))
        nodes.update(*(link[::2] for link in found))
        found |= source.match(subjects=nodes, predicates=[SAME_AS])
        return found | source.match(predicates=[SAME_AS], objects=nodes)

    def _split(self) -> None:
        """Narrow apart for each axiom that the first part matches, if those are few.

        Each class may be on both sides of some disjointness, but it is on one side of each.
        """
        self._cases = [self.values]
        first, *others = self.relations.values() or [Relation((), ())]
        if 1 < len(first.rows) <= _CASES:
            cases = (narrow([Relation(first.variables, [row]), *others], {}) for row in first.rows)
            self._cases = [self.values | case for case in cases if all(case.values())]
            self.values = {x: set().union(*(c[x] for c in self._cases)) for x in self.values}

    def _conflicts(
        self, source: Source, parts: list[Triple], first: tuple[Term, int], second: tuple[Term, int]
    ) -> list[Conflict]:
        """In each case, two of the sides that some parts give: each by its term and its place."""
        cases = (self._sides(parts, values) for values in self._cases)
        pairs = [[case[x][at] for x, at in (first, second)] for case in cases]
        used = source.used({role for pair in pairs for side in pair for role in side})
        distinct = {tuple(sorted(tuple(sorted(side & used)) for side in pair)) for pair in pairs}
        return [list(map(frozenset, pair)) for pair in sorted(distinct)]

    def _breadth(self, part: Triple) -> tuple[bool, ...]:
        s, p, o = (self.options(term) is None for term in part)
        return (
            s and (o or part[1] == TYPE),
            part[1] not in SYMMETRIC_PREDICATES,
            part[1] == SAME_AS,
            s and o,
            p,
        )

    def _sides(
        self, parts: list[Triple], values: dict[Term, set[Term]]
    ) -> dict[Term, list[frozenset[Role]]]:
        """For each term, sets of roles of which some parts ask it to have one each."""
        sides: dict[Term, list[frozenset[Role]]] = defaultdict(list)
        for s, p, o in parts:
            classes, properties = (values.get(t) if is_variable(t) else {t} for t in (o, p))
            if p == TYPE and classes is not None:
                sides[s].append(frozenset(Role("type", c) for c in classes))
            elif p not in SYMMETRIC_PREDICATES and properties is not None:
                sides[s].append(frozenset(Role("subject", q) for q in properties))
                sides[o].append(frozenset(Role("object", q) for q in properties))
        return sides

    def _meeting_points(self, source: Source, parts: list[Triple]) -> dict[Term, set[Term]]:
        """The nodes that have two of the roles that the pattern asks of one variable."""
        parts = [part for part in parts if part[1] not in SYMMETRIC_PREDICATES]
        sides = self._sides(parts, self._cases[0]) if self._cases else {}
        found = {}
        for x in (x for x in sides if sides[x][1:] and is_variable(x) and x not in self.values):
            conflicts = self._conflicts(source, parts, (x, 0), (x, 1))
            found[x] = source.in_conflict(conflicts)
            if all(s != x for s, _, _ in parts):  # it may be a literal, which has no role
                found[x] |= source.literal_values({p for side, _ in conflicts for _, p in side})
        return found
