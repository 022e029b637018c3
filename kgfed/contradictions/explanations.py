"""The justifications of an analysis, kept in their compact form for reports to look up."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from kgfed.contradictions.support import Cases, SupportCounter
from kgfed.ontology.axioms import Phrase
from kgfed.rdf import vocabulary as v
from kgfed.rdf.opaque import is_opaque
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Source

Axioms = tuple[Triple, ...]
#: Where a label costs a query, so many terms get one beyond those of the examples.
REMOTE_LABELS = 1000
#: Terms whose labels are fetched at a time, which bounds the memory for that.
_AT_ONCE = 50_000


class Group(NamedTuple):
    """Sets of assertions, and each set of axioms that makes them contradictory."""

    cases: Cases
    proofs: Sequence[Axioms]


@dataclass(frozen=True)
class Explanations:
    #: For each violated rule its groups, those with most entities first.
    groups: Mapping[Phrase, Sequence[Group]]
    #: For the names that owl:sameAs joins, the one that stands for them all.
    individual: Mapping[Term, Term]
    #: Labels for the opaque IRIs that are in no example.
    labels: Mapping[Term, str]

    @classmethod
    def of(
        cls, counter: SupportCounter, graph: Source, labelled: Container[Term]
    ) -> "Explanations":
        groups = defaultdict(list)
        for violation, cases, proofs in counter.justifications():
            groups[violation.rule].append(Group(cases, proofs))
        for listed in groups.values():
            listed.sort(key=lambda group: (-len(group.cases.entities), group.cases.route))
        terms = _terms([group for listed in groups.values() for group in listed], counter.entities)
        wanted = (
            term
            for term in dict.fromkeys(terms)
            if term not in labelled and not v.is_vocabulary(term) and is_opaque(term)
        )
        chosen = list(islice(wanted, REMOTE_LABELS if graph.max_entities else None))
        labels: dict[Term, str] = {}
        for start in range(0, len(chosen), _AT_ONCE):
            labels |= graph.labels(chosen[start : start + _AT_ONCE])
        return cls(dict(groups), counter.individual, labels)

    def count(self, groups: Iterable[Group]) -> int:
        """How many individuals some groups hold."""
        entities = set[Term]().union(*(group.cases.entities for group in groups))
        return len({self.individual.get(entity, entity) for entity in entities})


def _terms(groups: Sequence[Group], entities: Iterable[Term]) -> Iterator[Term]:
    """The terms of the schema first, since each of them explains many entities."""
    schema: list[Sequence[Term]] = []
    for cases, proofs in groups:
        schema += [role.terms for role in cases.route]
        shortest = min(proofs, key=len)
        schema += shortest
    blocks = [block for cases, _ in groups for block in cases.blocks]
    firsts = {id(choice): choice[0] for block in blocks for choice in block.choices if choice}
    ends = (triple[::2] for triple in firsts.values())
    return chain.from_iterable(chain(schema, [sorted(entities)], ends))
