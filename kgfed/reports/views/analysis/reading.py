"""What all parts of one report of an analysis share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import PurePath

from kgfed.contradictions.explanations import Axioms, Group
from kgfed.contradictions.results import Analysis, Cause, Example
from kgfed.ontology.axioms import undirected
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple
from kgfed.reports.document import Code
from kgfed.reports.words import Names


class Reading:
    def __init__(self, result: Analysis) -> None:
        self.result = result
        self.names = Names(
            result.run, {**result.explanations.labels, **result.labels}, result.evidence
        )

    def groups(self, cause: Cause) -> Sequence[Group]:
        return self.result.explanations.groups.get(cause.violation.rule, ())

    def rule(self, cause: Cause) -> str:
        """What a cause breaks: in words, or for most of a reasoner's causes as an axiom."""
        kind, rule, axioms = cause.violation
        if kind == "owl-dl" and not rule.text.endswith("are disjoint"):
            lines = self.names.axioms(axioms)
            asserted = any(p == v.TYPE and not v.is_vocabulary(o) for _, p, o in axioms)
            if len(lines) == 1 and not asserted:
                return lines[0]
        return rule.spell(self.names.readable)

    def step(self, triples: Iterable[Triple]) -> int:
        """The number of the first step of the advice that removes one of some triples, or 0."""
        return min((self.suspects[t] for t in triples if t in self.suspects), default=0)

    def telling(self, proofs: Sequence[Axioms]) -> Axioms:
        """The shortest proof, of those with a suspect axiom if there are any."""
        return min(proofs, key=lambda proof: (self.suspects.keys().isdisjoint(proof), len(proof)))

    @cached_property
    def suspects(self) -> dict[Triple, int]:
        """The triples that the advice removes, each with the number of its step."""
        steps: dict[Triple, int] = {}
        for place, step in enumerate(self.result.advice, 1):
            for triple in step.triples:
                steps.setdefault(triple, place)
                if undirected(triple) == undirected(triple[::-1]):
                    steps.setdefault(triple[::-1], place)
        return steps

    def example(self, example: Example, lead: str = "Example:") -> Code:
        """A justification, with the sources of its lines if there are several."""

        def sources(triples: Iterable[Triple]) -> str:
            held = dict.fromkeys(name for t in triples for name in self.result.origins.get(t, ()))
            return ", ".join(self._base_names.get(name, name) for name in held)

        return Code(lead, self.names.explanation(example.triples, sources))

    @cached_property
    def _base_names(self) -> dict[str, str]:
        """The base name of each file that shares it with no other."""
        paths = {name for info in self.result.run.sources for name in info.files or (info.name,)}
        bases = {path: PurePath(path).name for path in paths if "://" not in path}
        uses = Counter(bases.values())
        return {path: base for path, base in bases.items() if base and uses[base] == 1}
