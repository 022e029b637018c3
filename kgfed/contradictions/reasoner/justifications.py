"""Justifications and unsatisfiable classes, with the reasoner as a black box."""

from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from kgfed.contradictions.findings import Findings
from kgfed.contradictions.quickxplain import irreducible, shrink
from kgfed.contradictions.reasoner.axioms import INDIVIDUAL, Axiom, Node, PropertyKinds, triples_of
from kgfed.contradictions.reasoner.modules import Modules
from kgfed.contradictions.reasoner.process import Reasoner, RefusedError, UndecidedError
from kgfed.contradictions.reasoner.translation import Translator
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple, is_iri
from kgfed.rdf.vocabulary import FIRST
from kgfed.sources import report_gap

#: Assertions are halved until they are this few, since small checks are quick.
FEW = 16
#: The search for other justifications ends after this many vain checks in a row, or branches.
PATIENCE, BRANCHES = 40, 2000
#: Seconds for a question whose answer can be done without for now.
GLANCE = 0.25

Usable = Callable[[Axiom], bool]


class Justification(NamedTuple):
    facts: tuple[Axiom, ...]
    axioms: tuple[Axiom, ...]


class Justifier:
    """Checks assertions (*facts*) together with the part of a schema that they need."""

    def __init__(self, reasoner: Reasoner, schema: Sequence[Axiom], kinds: PropertyKinds) -> None:
        self.reasoner = reasoner
        self.modules = Modules(schema)
        #: What the reasoner would not take, with its reason.
        self.refused: dict[Axiom, str] = {}
        #: One part of each contradiction found, left out so that others can show.
        self.lifted: set[Axiom] = set()
        self._kinds = kinds
        self._uses: Counter[Axiom] = Counter()

    def cover(self, facts: Sequence[Axiom]) -> Iterator[Justification]:
        """Justifications, until lifting a part of each has left the facts consistent."""
        halved = len(facts) <= FEW
        while self.ask(facts := [fact for fact in facts if self._is_active(fact)]) is None:
            if not halved:
                halved = True
                yield from self.cover(facts[: len(facts) // 2])
                yield from self.cover(facts[len(facts) // 2 :])
                continue
            found = self.justify(facts)
            yield found  # first, so that one which the caller fails to record is met again
            self._uses.update(found.facts)
            self.lifted.add(min(found.facts[::-1] or found.axioms, key=self._weight))

    def ask(self, facts: Sequence[Axiom], classes: Sequence[Node] = ()) -> list[int] | None:
        """As `Reasoner.ask`, with the schema, and without what the reasoner refuses."""
        names = [*classes, *(name for fact in facts for name in fact.names)]
        while True:
            axioms = [*filter(self._is_active, facts), *self.modules.of(names, self._is_active)]
            try:
                return self.reasoner.ask([axiom.node for axiom in axioms], classes)
            except RefusedError as error:
                if not axioms or not self._refuses(axioms, classes):
                    raise
                culprits = shrink(axioms, lambda part: self._refuses(part, classes))
                self.refused[culprits[0]] = str(error)

    def justify(self, facts: Sequence[Axiom], usable: Usable | None = None) -> Justification:
        """A minimal part of some contradictory facts and the usable axioms.

        To show that a large part is consistent can take far longer than to find the clash. So a
        first pass takes a slow answer for a no, and a second is exact on the little that is left.
        """
        doubts = []

        def at_a_glance(facts: Sequence[Axiom], usable: Usable) -> bool:
            try:
                return self._clash(facts, usable)
            except UndecidedError as error:
                if self.reasoner.seconds_left <= 0:
                    raise
                doubts.append(error)
                return False

        with self.reasoner.hurried(max(GLANCE, 2 * self.reasoner.took)):
            found = self._shrink(facts, usable or self._is_active, at_a_glance)
        if doubts:
            found = self._shrink(found.facts, set(found.axioms).__contains__, self._clash)
        return found

    def others(
        self, facts: Sequence[Axiom], known: Sequence[Justification]
    ) -> Iterator[Justification]:
        """Further justifications among a few facts, by Reiter's hitting-set tree."""
        labels = [(*found.facts, *found.axioms) for found in known]
        paths: deque[frozenset[Axiom]] = deque([frozenset()])
        seen = set(paths)
        repairs: list[frozenset[Axiom]] = []
        vain = 0
        while paths and vain < PATIENCE:
            gone = paths.popleft()
            if any(repair <= gone for repair in repairs):
                continue
            label = next((label for label in labels if gone.isdisjoint(label)), None)
            if label is None:
                left = [fact for fact in facts if fact not in gone]

                def usable(axiom: Axiom, gone: frozenset[Axiom] = gone) -> bool:
                    schema_lifted = facts and axiom in self.lifted
                    return not (axiom in gone or axiom in self.refused or schema_lifted)

                if not self._clash(left, usable):
                    repairs.append(gone)
                    vain += 1
                    continue
                yield (found := self.justify(left, usable))
                labels.append(label := (*found.facts, *found.axioms))
                vain = 0
            for path in (gone | {axiom} for axiom in label):
                if path not in seen and len(seen) < BRANCHES:
                    seen.add(path)
                    paths.append(path)

    def triples(self, found: Justification) -> list[Triple]:
        """The justification as triples, of which none can be dropped.

        An axiom may be needed while a part of its class expression is not.
        """
        axioms = [*found.facts, *found.axioms]
        given = [fact.node for fact in found.facts if not fact.triples]

        def fails(triples: list[Triple]) -> bool:
            read = Translator(triples, self._kinds).read(triples)
            return self._inconsistent([*given, *(axiom.node for axiom in read)])

        triples = triples_of(axioms)
        if not any(axiom.triples[1:] for axiom in axioms):
            return triples
        # A long list of different or disjoint things makes each check slow, so thin it at once.
        uses = Counter(term for triple in triples for term in triple)
        groups = triples_of(a for a in axioms if a.node[0].startswith(("Different", "Disjoint")))
        idle = {(s, p, o) for s, p, o in groups if p == FIRST and uses[o] == 1}
        thinned = [triple for triple in triples if triple not in idle]
        return irreducible(thinned if idle and fails(thinned) else triples, fails)

    def clashes_alone(self, triples: list[Triple]) -> bool:
        """Whether some triples are contradictory with nothing else known of their terms."""
        read = Translator(triples, PropertyKinds.of(triples, triples)).read(triples)
        return self._inconsistent([axiom.node for axiom in read])

    def _shrink(
        self,
        facts: Sequence[Axiom],
        usable: Usable,
        clash: Callable[[Sequence[Axiom], Usable], bool],
    ) -> Justification:
        facts = [] if clash([], usable) else shrink(facts, lambda part: clash(part, usable))

        def fails(axioms: list[Axiom]) -> bool:
            return clash(facts, set(axioms).__contains__)

        axioms = [] if fails([]) else shrink(self._module(facts, usable), fails)
        return Justification(tuple(facts), tuple(axioms))

    def _is_active(self, axiom: Axiom) -> bool:
        return axiom not in self.lifted and axiom not in self.refused

    def _weight(self, axiom: Axiom) -> tuple[int, bool]:
        """Lift what is least likely to be part of other contradictions."""
        return self._uses[axiom], not axiom.node[0].endswith("PropertyAssertionAxiom")

    def _module(self, facts: Sequence[Axiom], usable: Usable) -> list[Axiom]:
        return self.modules.of((name for fact in facts for name in fact.names), usable)

    def _clash(self, facts: Sequence[Axiom], usable: Usable) -> bool:
        nodes = _renamed([fact.node for fact in facts], self.modules.users)
        return self._inconsistent(nodes + [axiom.node for axiom in self._module(facts, usable)])

    def _inconsistent(self, nodes: Sequence[Node]) -> bool:
        try:
            return self.reasoner.ask(nodes) is None
        except RefusedError:
            return False

    def _refuses(self, axioms: Sequence[Axiom], classes: Sequence[Node]) -> bool:
        try:
            self.reasoner.ask([axiom.node for axiom in axioms], classes)
        except RefusedError:
            return True
        return False


def _renamed(facts: Sequence[Node], kept: Collection[Node]) -> list[Node]:
    """Facts with their individuals numbered, so that a repeated mistake gets a known answer."""
    numbers: dict[Node, Node] = {}

    def rename(node: Node) -> Node:
        if node[0] == INDIVIDUAL:
            return node if node in kept else numbers.setdefault(node, (INDIVIDUAL, len(numbers)))
        return tuple(rename(part) if isinstance(part, tuple) else part for part in node)

    return list(map(rename, facts))


#: Classes checked at once.
BATCH = 100


class ClassCheck:
    """Batches first; then single classes, with more time in each round.

    That a class is empty is mostly quick to see, even where others keep a reasoner busy for long.
    """

    def __init__(self, justifier: Justifier, findings: Findings) -> None:
        self._justifier, self._findings = justifier, findings
        self._reasoner = justifier.reasoner
        names = sorted(name for name in justifier.modules.users if name[0] == "Class")
        names = [name for name in names if is_iri(name[1]) and not v.is_vocabulary(name[1])]
        self._total = len(names)
        names = [name for name in names if name[1] not in findings.unsatisfiable]
        self._open = set(names)
        starts = range(0, len(names), BATCH)
        self._waiting = deque((names[at : at + BATCH], GLANCE * 10) for at in starts)
        self._reason = "the time limit was reached"

    @property
    def decided(self) -> int:
        return self._total - len(self._open)

    def run(self, seconds_to_leave: float = 0) -> None:
        """Go on until all are decided, or only so much time is left."""
        while self._waiting and self._reasoner.seconds_left > seconds_to_leave:
            classes, seconds = self._waiting.popleft()
            progress.info("checking classes: %d of %d decided", self.decided, self._total)
            try:
                self._check(classes, seconds)
            except (UndecidedError, RefusedError) as error:
                if len(classes) > 1:
                    self._waiting += [([name], GLANCE) for name in classes if name in self._open]
                elif seconds < self._reasoner.patience and isinstance(error, UndecidedError):
                    self._waiting.append((classes, seconds * 10))
                else:
                    self._reason = str(error)

    def report(self) -> None:
        """Record a gap if a class is still undecided."""
        if self._open:
            report_gap(
                f"the reasoner left {len(self._open):,} of {self._total:,} classes undecided, "
                f"such as {min(self._open)[1]}: {self._reason}"
            )

    def _check(self, classes: list[Node], seconds: float) -> None:
        with self._reasoner.hurried(seconds):
            places = self._justifier.ask([], classes)
        suspects = classes if places is None else [classes[place] for place in places]
        self._open -= set(classes) - set(suspects)
        for cls in suspects:
            witness = Axiom(("ClassAssertionAxiom", cls, (INDIVIDUAL, "?witness")))
            if self._justifier.ask([witness]) is None:
                found = self._justifier.justify([witness])
                self._findings.add_unsatisfiable(cls[1], self._justifier.triples(found))
            self._open.remove(cls)
