"""A pattern's matches and support: from an extract in the client, or by firing its BGP."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from math import prod
from typing import cast

from kgfed.contradictions.count.extract import Extract
from kgfed.contradictions.count.joins import Binding, Deadline, Relation, Values, join
from kgfed.contradictions.disjointness.patterns import check_clash, match_of
from kgfed.errors import IncompleteError
from kgfed.ontology.axioms import once_each
from kgfed.patterns import AntiPattern, Sort
from kgfed.patterns.sorts import position_sorts
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_literal, is_variable
from kgfed.rdf.vocabulary import is_vocabulary
from kgfed.sources import BATCH, Query, Source
from kgfed.sources.query import can_be_sent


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
        sites = check_clash(pattern.triples).sites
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
            match = match_of(assertions, axioms)
            if match and match.pattern == self.pattern:
                mirrors = [(o, p, s) for s, p, o in axioms if p in v.SYMMETRIC_PREDICATES]
                found.add(tuple(once_each(assertions + axioms + mirrors)))
        return regular // self.pattern.symmetries + len(found)


#: What each far end may be, given the rest of a solution.
_FarEnds = dict[Term, set[Term]]


def matches(extract: Extract, deadline: Deadline) -> int:
    solutions = _solutions(extract.pattern, extract.as_written(), deadline, {})
    return sum(prod(map(len, far.values())) for _, far in solutions)


def support(extract: Extract, rules: SupportRules, deadline: Deadline) -> int:
    relations = [_allowed(relation, rules) for relation in extract.relations.values()]
    regular = 0
    merged: list[Binding] = []
    for bound, far in _solutions(extract.pattern, relations, deadline, rules.named):
        near = [bound[x] for x in rules.individuals if x in bound]
        taken = set(near)
        ends = list(far.values())
        if len(taken) < len(near):
            odd = set(product(*ends))
        else:
            odd = {(end, end) for end in ends[0] & ends[1]} if len(ends) == 2 else set()
            for place, choices in enumerate(ends):
                if back := choices & taken:
                    odd.update(product(*ends[:place], back, *ends[place + 1 :]))
        regular += prod(map(len, ends)) - len(odd)
        if rules.mergeable:
            merged += [bound | dict(zip(far, chosen, strict=True)) for chosen in odd]
    return rules.total(regular, merged)


def _allowed(relation: Relation, rules: SupportRules) -> Relation:
    variables, rows = relation
    for column, variable in enumerate(variables):
        if variable in rules.named:
            rows = [row for row in rows if not is_vocabulary(row[column])]
        elif variable in rules.nodes:
            rows = [row for row in rows if not is_literal(row[column])]
    return Relation(variables, rows)


def _solutions(
    pattern: AntiPattern,
    relations: Sequence[Relation],
    deadline: Deadline,
    apart: Mapping[Term, str],
) -> Iterator[tuple[Binding, _FarEnds]]:
    """Solutions with up to two far ends left open, so that a hub costs no more than its links."""
    uses = Counter(x for relation in relations for x in relation.variables)
    uses.update(x for condition in pattern.conditions for x in condition.arguments)
    folded: dict[Term, tuple[tuple[Term, ...], dict[Values, set[Term]]]] = {}
    cores = []
    for variables, rows in relations:
        loose = [x for x in variables if uses[x] == 1 and pattern.sorts[x] is Sort.INDIVIDUAL]
        if loose and len(folded) < 2:
            at = variables.index(loose[-1])
            choices = defaultdict(set)
            for row in rows:
                choices[row[:at] + row[at + 1 :]].add(row[at])
            variables, rows = variables[:at] + variables[at + 1 :], choices.keys()
            folded[loose[-1]] = variables, choices
        cores.append(Relation(variables, rows))
    for bound in join(cores, deadline, apart):
        if all(condition.holds(bound) for condition in pattern.conditions):
            yield (
                bound,
                {x: of[tuple(map(bound.__getitem__, by))] for x, (by, of) in folded.items()},
            )


#: Servers plan longer BGPs so badly that fetching an extract is many times quicker.
LONGEST = 5


def fire(source: Source, extract: Extract) -> tuple[int, int] | None:
    """The support and the matches. None if the server cannot, or does not, work them out."""
    pattern = extract.pattern
    if not _can_be_fired(pattern):
        return None
    try:
        matches = _number(source, _query(extract, mirrored=False))
        wanted = matches or any(p in v.SYMMETRIC_PREDICATES for _, p, _ in pattern.triples)
        return _fired_support(source, extract, SupportRules(pattern)) if wanted else 0, matches
    except IncompleteError:
        return None


def _can_be_fired(pattern: AntiPattern) -> bool:
    """Whether a pattern is short, and read alike by all servers. They differ on literals."""
    terms = {term for triple in pattern.triples for term in triple}
    plain = all(can_be_sent(term) and not is_literal(term) for term in terms)
    return plain and not pattern.conditions and pattern.size <= LONGEST


def _fired_support(source: Source, extract: Extract, rules: SupportRules) -> int:
    """Solutions with distinct terms are counted; the few others are fetched and told apart."""
    individuals = list(combinations(rules.individuals, 2))
    distinct = [(a, b) for a, b in combinations(rules.named, 2) if rules.named[a] == rules.named[b]]
    filters = {"named": list(rules.named), "nodes": rules.nodes, "distinct": distinct}
    every = _number(source, _query(extract, mirrored=True, **filters))
    if not (every and individuals):
        return rules.total(every, [])
    # Virtuoso lets `x p x` through a filter for distinct terms, so the client subtracts them.
    query = _query(extract, mirrored=True, equal=individuals, **filters)
    rows = cast(list[tuple[Term, ...]], source.select(query))
    solutions = [dict(zip(extract.pattern.sorts, row, strict=True)) for row in rows]
    merged = list(filter(rules.is_merged, solutions))
    return rules.total(every - len(merged), merged)


def _query(extract: Extract, *, mirrored: bool, **filters: object) -> Query:
    pattern = extract.pattern
    triples = _join_order(pattern)
    individuals = [x for x in pattern.sorts if pattern.sorts[x] is Sort.INDIVIDUAL]
    starts = {
        x: sorted(terms)
        for x in (*individuals, *triples[0])
        if 0 < len(terms := extract.values.get(x, set())) <= BATCH and all(map(can_be_sent, terms))
    }
    return Query(
        "contradictions/solutions",
        [variable[1:] for variable in pattern.sorts] or ["none"],
        starts=dict(list(starts.items())[:1]),
        triples=[(s, p, o, mirrored and p in v.SYMMETRIC_PREDICATES) for s, p, o in triples],
        individuals=individuals,
        namespaces=v.NAMESPACES,
        **{"distinct": [], "equal": [], "named": [], "nodes": []} | filters,
    )


def _join_order(pattern: AntiPattern) -> list[Triple]:
    """Never a cross product where a join is to be had: checks first, then steps up the schema."""
    bound: set[Term] = set()

    def rank(triple: Triple) -> tuple[bool, ...]:
        free = {term for term in triple if is_variable(term) and term not in bound}
        far = any(pattern.sorts[x] is Sort.INDIVIDUAL for x in free)
        return bool(free), bound.isdisjoint(triple), far, triple[1] in v.SYMMETRIC_PREDICATES

    left = list(pattern.triples)
    ordered = []
    while left:
        ordered.append(min(left, key=rank) if bound else left[0])
        left.remove(ordered[-1])
        bound.update(filter(is_variable, ordered[-1]))
    return ordered


def _number(source: Source, query: Query) -> int:
    return source.numbers(Query("count_rows", "n", query=query))[0]
