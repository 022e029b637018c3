"""Adding justifications up into anti-patterns and causes, without listing them one by one."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from heapq import nsmallest
from itertools import chain, islice, product
from math import prod

from kgfed.contradictions.results import Cause, Example, Finding, Route, Shared
from kgfed.ontology.axioms import Phrase, Violation
from kgfed.patterns import AntiPattern
from kgfed.rdf.terms import Term, Triple

#: Shared axioms, shared assertions and routes kept for each cause.
TOP = 5


@dataclass(slots=True)
class Block:
    """Sets of assertions at the same entities: one from each choice, less the excluded sets."""

    entities: tuple[Term, ...]
    choices: tuple[Sequence[Triple], ...]
    excluded: Collection[tuple[Triple, ...]] = ()
    size: int = field(init=False)

    def __post_init__(self) -> None:
        self.size = prod(map(len, self.choices)) - len(self.excluded)

    def __iter__(self) -> Iterator[tuple[Triple, ...]]:
        return (chosen for chosen in product(*self.choices) if chosen not in self.excluded)

    def weights(self) -> dict[Triple, int]:
        """In how many of the sets each assertion is."""
        total = prod(map(len, self.choices))
        weights = {t: total // len(choice) for choice in self.choices for t in choice}
        for chosen in self.excluded:
            for triple in chosen:
                weights[triple] -= 1
        return weights


@dataclass(eq=False, slots=True)
class Cases:
    """Blocks that all clash through the same axioms. `route` says what their entities share."""

    route: tuple[Phrase, ...]
    blocks: list[Block] = field(default_factory=list)
    #: False for a sample of the cases that there may be.
    exact: bool = True
    _size: int | None = field(default=None, init=False, repr=False)
    _entities: frozenset[Term] | None = field(default=None, init=False, repr=False)

    @property
    def size(self) -> int:
        if self._size is None:
            self._size = sum([block.size for block in self.blocks])
        return self._size

    @property
    def entities(self) -> frozenset[Term]:
        if self._entities is None:
            self._entities = frozenset([x for b in self.blocks if b.size for x in b.entities])
        return self._entities

    def share(self, known: dict[frozenset[Term], frozenset[Term]]) -> None:
        """Hold one set of entities with other cases that have the same, to save memory."""
        self._entities = known.setdefault(entities := self.entities, entities)

    def examples(self, axioms: tuple[Triple, ...]) -> Iterator[Example]:
        """Justifications, one from each block before the second of any."""
        for start, stop in ((0, 1), (1, None)):
            for block in self.blocks:
                for chosen in islice(block, start, stop):
                    yield Example(next(iter(block.entities), None), chosen + axioms)


#: For some cases, each set of axioms that makes them contradictory.
_Proved = dict[Cases, list[tuple[Triple, ...]]]


class SupportCounter:
    """Collects what the finders of each kind find. Each justification must be added once."""

    def __init__(self) -> None:
        self.entities: set[Term] = set()
        self.evidence: set[Triple] = set()
        #: For the names that owl:sameAs joins, the one that stands for them all.
        self.individual: dict[Term, Term] = {}
        #: If set, the justifications at none of these entities are left out.
        self.wanted: set[Term] | None = None
        self._entity_sets: dict[frozenset[Term], frozenset[Term]] = {}
        self._narrowed: dict[Cases, Cases] = {}
        self._patterns: dict[str, AntiPattern] = {}
        self._by_pattern: dict[str, _Proved] = defaultdict(lambda: defaultdict(list))
        self._violations: dict[Phrase, Violation] = {}
        self._by_rule: dict[Phrase, _Proved] = defaultdict(lambda: defaultdict(list))
        self._patterns_of: dict[Phrase, Counter[str]] = defaultdict(Counter)

    def add(
        self, pattern: AntiPattern, violation: Violation, cases: Cases, axioms: tuple[Triple, ...]
    ) -> None:
        """Count one justification for each of the cases, together with the axioms."""
        if self.wanted is not None:
            if cases not in self._narrowed:
                kept = [b for b in cases.blocks if not b.entities or self.wanted & {*b.entities}]
                self._narrowed[cases] = Cases(cases.route, kept, cases.exact)
            cases = self._narrowed[cases]
        if not cases.size:
            return
        cases.share(self._entity_sets)
        known = self._patterns.setdefault(pattern.id, pattern)
        if known is not pattern and pattern.bgp < known.bgp:
            self._patterns[pattern.id] = pattern
        self._by_pattern[pattern.id][cases].append(axioms)
        if (rule := violation.rule) not in self._violations:
            self._violations[rule] = violation
        self._by_rule[rule][cases].append(axioms)
        self._patterns_of[rule][pattern.id] += cases.size

    def individuals(self, entities: Iterable[Term]) -> int:
        """How many things some entities name."""
        return len({self.individual.get(entity, entity) for entity in entities})

    def justifications(self) -> Iterator[tuple[Violation, Cases, list[tuple[Triple, ...]]]]:
        """All that was added: some cases, and each set of axioms that makes them contradictory."""
        for rule, proved in self._by_rule.items():
            for cases, proofs in proved.items():
                yield self._violations[rule], cases, proofs

    def findings(self, examples: int) -> tuple[Finding, ...]:
        """The anti-patterns, those with most individuals first."""
        found = [
            Finding(
                self._patterns[identity],
                _support(proved),
                len(entities),
                tuple(islice(_examples(proved), examples)),
                all(cases.exact for cases in proved),
                self.individuals(entities),
            )
            for identity, proved in self._by_pattern.items()
            for entities in [_entities(proved)]
        ]
        found.sort(key=lambda f: (-f.individuals, -f.support, f.pattern.size, f.pattern.id))
        return tuple(found)

    def causes(self) -> tuple[Cause, ...]:
        """The violated axioms, those with most individuals first."""
        found = [
            Cause(
                violation := self._violations[rule],
                _support(proved),
                len(members),
                _shared_axioms(proved, violation),
                _shared_assertions(proved),
                _routes(proved),
                tuple(
                    sorted(self._patterns_of[rule], key=lambda i: (-self._patterns_of[rule][i], i))
                ),
                next(_examples(proved)),
                members,
                all(cases.exact for cases in proved),
                self.individuals(members),
            )
            for rule, proved in self._by_rule.items()
            for members in [tuple(sorted(_entities(proved)))]
        ]
        return ranked(found)


def ranked(causes: Iterable[Cause]) -> tuple[Cause, ...]:
    return tuple(sorted(causes, key=lambda c: (-c.individuals, -c.support, c.violation.rule)))


def _support(proved: _Proved) -> int:
    return sum(cases.size * len(proofs) for cases, proofs in proved.items())


def _entities(groups: Collection[Cases]) -> set[Term]:
    return set[Term]().union(*[cases.entities for cases in groups])


def _examples(proved: _Proved) -> Iterator[Example]:
    for cases in sorted(proved, key=lambda cases: (-len(cases.entities), cases.route)):
        for axioms in sorted(proved[cases], key=len):
            yield from cases.examples(axioms)


def _shared_axioms(proved: _Proved, violation: Violation) -> tuple[Shared, ...]:
    """Those with most entities. No axiom has more of them than its groups have between them."""
    groups: dict[Triple, list[Cases]] = defaultdict(list)
    for cases, proofs in proved.items():
        for triple in chain.from_iterable(proofs):
            groups[triple].append(cases)
    sizes = {cases: len(cases.entities) for cases in proved}
    most = {t: sum(map(sizes.__getitem__, groups[t])) for t in groups.keys() - violation.axioms}
    top: list[Shared] = []
    for triple in sorted(most, key=most.__getitem__, reverse=True):
        if len(top) == TOP and most[triple] < top[-1].entities:
            break
        uses = groups[triple]
        top.append(Shared(triple, sum([cases.size for cases in uses]), len(_entities(set(uses)))))
        top = sorted(top, key=lambda s: (-s.entities, -s.support, s.triple))[:TOP]
    return tuple(top)


def _shared_assertions(proved: _Proved) -> tuple[Shared, ...]:
    support: dict[Triple, int] = defaultdict(int)
    blocks: dict[Triple, list[Block]] = defaultdict(list)
    for cases, proofs in proved.items():
        for block in cases.blocks:
            for triple, uses in block.weights().items():
                if uses:
                    support[triple] += uses * len(proofs)
                    blocks[triple].append(block)
    top = nsmallest(TOP, support, key=lambda triple: (-support[triple], triple))
    return tuple(
        Shared(t, support[t], len({node for block in blocks[t] for node in block.entities}))
        for t in top
    )


def _routes(proved: _Proved) -> tuple[Route, ...]:
    entities: dict[tuple[Phrase, ...], Set[Term]] = {}
    for cases in proved:
        if (known := entities.setdefault(cases.route, cases.entities)) is not cases.entities:
            joined = entities[cases.route] = known if isinstance(known, set) else set(known)
            joined.update(cases.entities)
    top = nsmallest(TOP, entities.items(), key=lambda item: (-len(item[1]), item[0]))
    return tuple(Route(route, len(own), min(own, default=None)) for route, own in top if route)
