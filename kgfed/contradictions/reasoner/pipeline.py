"""Checking the schema, its classes and each subgraph, and saying how much that covered."""

from collections import defaultdict, deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from kgfed.contradictions.disjointness.patterns import check_clash
from kgfed.contradictions.findings import Findings
from kgfed.contradictions.reasoner import patterns as wording
from kgfed.contradictions.reasoner.axioms import INDIVIDUAL, Axiom, Node, PropertyKinds, triples_of
from kgfed.contradictions.reasoner.justifications import ClassCheck, Justification, Justifier
from kgfed.contradictions.reasoner.process import Reasoner, RefusedError, UndecidedError
from kgfed.contradictions.reasoner.subgraphs import fetch_assertions, split
from kgfed.contradictions.reasoner.translation import Translator, fetch_schema
from kgfed.contradictions.results import Analysis, Coverage
from kgfed.errors import InputError
from kgfed.limits import seconds_left
from kgfed.ontology.axioms import count_axioms
from kgfed.patterns.meaning import UNSATISFIABLE
from kgfed.progress import progress
from kgfed.rdf.terms import Triple, n3
from kgfed.sources import Notes, Source, report_gap

#: Justifications taken from one subgraph.
JUSTIFICATIONS = 500
#: A subgraph that takes too long is split again, unless it is this small.
SMALLEST = 250
#: If the queries have found more assertions than this in contradictions, they are left out.
KNOWN = 20
#: Other justifications are sought among this many assertions around one.
NEIGHBOURS = 40
#: Seconds for checking the patterns of the unsatisfiable classes.
CHECKING = 10


@dataclass(frozen=True)
class Limits:
    subgraph_size: int
    max_subgraphs: int
    time_limit: float

    def __post_init__(self) -> None:
        if self.subgraph_size < 2 or self.max_subgraphs < 1 or not self.time_limit > 0:
            raise InputError(
                "subgraph_size must be at least 2, max_subgraphs at least 1, and time_limit above 0"
            )


class Pipeline:
    """Adds what a reasoner finds to an findings. Use it within the block of `notes`."""

    def __init__(
        self,
        graph: Source,
        ontology: Source,
        findings: Findings,
        reasoner: Reasoner,
        limits: Limits,
    ) -> None:
        self._findings, self._reasoner, self._limits = findings, reasoner, limits
        progress.info("fetching axioms and assertions for the reasoner")
        schema = fetch_schema(ontology)
        budget = limits.subgraph_size * limits.max_subgraphs
        self._assertions, self._whole = fetch_assertions(graph, schema, budget)
        known = self._assertions & findings.counter.evidence
        self._known = known if len(known) > KNOWN else set()
        kinds = PropertyKinds.of(schema, self._assertions)
        self._translator = Translator(schema, kinds)
        self._schema = self._translator.schema()
        self._justifier = Justifier(reasoner, self._schema, kinds)
        self._facts: dict[Triple, list[Axiom]] = {}
        self._checked: set[Triple] = set()
        self._subgraphs = 0
        self._classes = ClassCheck(self._justifier, findings)
        #: For each subgraph with contradictions, its facts and the justifications found.
        self._found: list[tuple[list[Axiom], list[Justification]]] = []
        #: How many justifications were new.
        self._added = 0

    def run(self, notes: Notes) -> None:
        seconds = min(self._limits.time_limit, seconds_left())
        self._reasoner.allow(seconds, each=seconds / 10)
        if self._schema_is_checked():
            self._classes.run(seconds_to_leave=seconds / 2)
            self._check_subgraphs()
            self._classes.run()
            self._classes.report()
            self._reasoner.allow(min(self._reasoner.seconds_left, seconds / 10), each=seconds / 60)
            with suppress(UndecidedError):  # supports are lower bounds in any case
                for facts, found in self._found:
                    self._look_around(facts, found)
        self._findings.kinds += (wording.KIND,)
        self._findings.testable |= any(map(wording.can_forbid, self._schema))
        self._findings.coverage = self._coverage()
        notes.warnings += self._warnings()

    def finish(self, result: Analysis) -> Analysis:
        """Add the shapes of root classes, and correct what the queries said of their limits."""
        self._reasoner.allow(CHECKING, each=CHECKING)
        shapes = []
        for root in (found for found in result.unsatisfiable if not found.because_of):
            with suppress(UndecidedError):  # a pattern that was not checked is not kept
                reason = root.justification
                shapes.append(
                    wording.pattern_of(reason, self._clashes, UNSATISFIABLE, cls=root.cls)
                )
        left = self._translator.unread.union(triples_of(self._justifier.refused))
        return replace(
            result,
            unused=count_axioms(left, used=False) if result.complete else result.unused,
            entities_complete=result.entities_complete and not self._added,
            individuals_complete=result.individuals_complete and not self._added,
            class_patterns=tuple(shapes),
        )

    def _clashes(self, triples: list[Triple]) -> bool:
        return bool(check_clash(triples).sites) or self._justifier.clashes_alone(triples)

    def _schema_is_checked(self) -> bool:
        progress.info("checking the schema with %s", self._reasoner.name)
        try:
            return self._check([])
        except (UndecidedError, RefusedError) as error:
            report_gap(f"the reasoner did not finish the schema: {error}")
            return False

    def _check_subgraphs(self) -> None:
        size, most = self._limits.subgraph_size, self._limits.max_subgraphs
        subgraphs = split(self._assertions - self._known, size)
        waiting = deque(islice(subgraphs, most))
        while waiting:
            progress.info("checking subgraphs: %d done, %d to go", self._subgraphs, len(waiting))
            triples = waiting.popleft()
            try:
                finished = self._check([fact for triple in triples for fact in self._read(triple)])
            except (UndecidedError, RefusedError) as error:
                if self._reasoner.seconds_left > 0 and len(triples) > SMALLEST:
                    waiting += split(triples, len(triples) // 5)
                    continue
                report_gap(f"the reasoner did not finish every subgraph: {error}")
                if self._reasoner.seconds_left <= 0:
                    break
                continue
            if finished:
                self._subgraphs += 1
                self._checked.update(triples)
        if not self._whole or next(subgraphs, None):
            report_gap(f"the reasoner saw a part of the graph only (--max-subgraphs {most})")

    def _read(self, triple: Triple) -> list[Axiom]:
        if triple not in self._facts:
            self._facts[triple] = self._translator.read([triple])
        return self._facts[triple]

    def _check(self, facts: list[Axiom]) -> bool:
        """Record the justifications among some facts. False if there were too many."""
        found: list[Justification] = []
        for justification in self._justifier.cover(facts):
            if not found:
                self._found.append((facts, found))
            if len(found) == JUSTIFICATIONS:
                report_gap(
                    f"the reasoner stopped at {JUSTIFICATIONS} justifications in a subgraph; "
                    "a smaller --subgraph-size finds more"
                )
                return False
            found.append(justification)
            self._add(justification)
        return True

    def _look_around(self, facts: list[Axiom], found: list[Justification]) -> None:
        """Find the justifications that lifting a part of another has hidden."""
        progress.info("looking for further justifications")
        about = defaultdict(list)
        for fact in facts:
            for name in _individuals([fact]):
                about[name].append(fact)
        for first in list(found):
            near = [fact for name in _individuals(first.facts) for fact in about[name]]
            near += [fact for name in _individuals(near[:NEIGHBOURS]) for fact in about[name]]
            pool = dict.fromkeys([*first.facts, *list(dict.fromkeys(near))[:NEIGHBOURS]])
            known = [other for other in found if all(fact in pool for fact in other.facts)]
            others = self._justifier.others(list(pool), known)
            stale = 0
            while len(found) < JUSTIFICATIONS and stale < KNOWN and (other := next(others, None)):
                found.append(other)
                stale += not self._add(other)

    def _add(self, found: Justification) -> bool:
        if self._findings.is_ruled_out(triples_of([*found.facts, *found.axioms])):
            return False
        triples = self._justifier.triples(found)
        pattern = wording.pattern_of(triples, self._clashes, wording.KIND, wording.family_of(found))
        violation = wording.violation_of(found, triples)
        new = self._findings.add_justification(
            triples, wording.entities_of(found), violation, pattern
        )
        self._added += new
        return new

    def _coverage(self) -> Coverage:
        checked, known = len(self._checked), len(self._known)
        total = len(self._assertions) if self._whole else None
        share = "of an unknown number" if total is None else f"of the {total:,}"
        statement = (
            f"{self._reasoner.name} checked {checked:,} {share} assertions that the axioms speak "
            f"of; subgraphs: {self._subgraphs:,}; classes decided: {self._classes.decided:,}"
        )
        if known:
            statement += f"; left out, as part of contradictions already found: {known:,}"
        if self._subgraphs > 1:
            statement += "; a contradiction that spans subgraphs can be missed"
        figures: dict[str, str | int | None] = {
            "name": self._reasoner.name,
            "subgraph_size": self._limits.subgraph_size,
            "subgraphs": self._subgraphs,
            "assertions": total,
            "assertions_checked": checked,
            "assertions_known": known,
            "classes_decided": self._classes.decided,
            "justifications": self._added,
        }
        return Coverage(statement, figures)

    def _warnings(self) -> Iterable[str]:
        if unread := self._translator.unread:
            yield (
                f"triples that the reasoner did not get, being outside OWL 2 DL or its datatypes: "
                f"{len(unread):,}, such as {' '.join(map(n3, min(unread)))}"
            )
        if refused := self._justifier.refused:
            axiom, reason = next(iter(refused.items()))
            yield (
                f"axioms that {self._reasoner.name} refused: {len(refused):,}, such as "
                f"{' '.join(map(n3, axiom.triples[0])) if axiom.triples else 'a class'} ({reason})"
            )


def _individuals(facts: Iterable[Axiom]) -> list[Node]:
    return list(dict.fromkeys(n for fact in facts for n in fact.names if n[0] == INDIVIDUAL))
