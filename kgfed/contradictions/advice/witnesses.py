"""What the individuals that an axiom applies to say of it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import nsmallest
from typing import NamedTuple
from zlib import crc32

from kgfed.contradictions.advice.cases import LINK, Case, clashing_holders
from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.graphs import reachable
from kgfed.ontology.roles import EVERYTHING
from kgfed.rdf.terms import Term, Triple, is_iri
from kgfed.rdf.vocabulary import SYMMETRIC_PREDICATES
from kgfed.sources import Notes, Role, Source
from kgfed.sources.holders import count_holders, count_links, holders_by_role

#: For one axiom, so many of the individuals that do not clash are looked at.
SAMPLE = 50
#: They are listed, and so counted exactly, if that takes no more rows than this, and ten more for
#: each that clashes.
_LISTED = 5000
#: Below this share of clashing holders, even the silent ones outweigh those of a role that clash.
_TROUBLED = 0.08
#: What an individual counts for in an axiom's favour: one that clashes just the same without it,
#: and one that neither clashes nor bears it out. One that bears it out counts 1.
_ANYWAY, _SILENT = 3, 0.1


class Reading(NamedTuple):
    """An axiom in one direction: the roles that it applies to, and where it puts their holders."""

    roles: frozenset[Role]
    #: None for a constraint, which all that keep to it bear out.
    cls: Term | None


@dataclass
class Testimony:
    """The individuals that an axiom applies to."""

    readings: Sequence[Reading]
    #: The cases that clashed through it at first.
    cases: Sequence[Case]
    #: Those that clash through it: on its account, and those that other assertions put there too.
    against: int = 0
    anyway: int = 0
    #: Those that did until another axiom was found at fault.
    freed: int = 0
    #: The rest; unless they were `listed`, a lower bound. None if they could not be counted.
    others: int | None = None
    heard: bool = False
    listed: bool = False
    #: How many of the rest were looked at, and how many of these bear it out.
    asked: int = 0
    confirming: int = 0
    #: How many times as many assertions each of the rest has as one that clashes, if more.
    bulk: float = 1
    #: How many individuals each that clashes stands for.
    scale: float = 1
    roles: frozenset[Role] = field(init=False)

    def __post_init__(self) -> None:
        self.roles = frozenset().union(*(reading.roles for reading in self.readings))

    @property
    def classes(self) -> list[Term]:
        return sorted({reading.cls for reading in self.readings if reading.cls})

    @property
    def doubt(self) -> float:
        """From 0 to 1, the share of the evidence that is against the axiom."""
        if self.others is None:
            return 0.0
        if not self.classes or (self.heard and not self.asked):
            confirmed = 1.0
        else:
            confirmed = self.confirming / self.asked if self.asked else 0.0
        through = (self.against + self.anyway + self.freed) * self.scale
        others = max(0, self.others - through * (1 - 1 / self.scale))
        served = others * self.bulk * (confirmed + _SILENT * (1 - confirmed))
        against = self.against * self.scale
        return against / (against + (_ANYWAY * self.anyway + self.freed) * self.scale + served + 1)


class Witnesses:
    """Asks the graph about axioms, and about no holder twice.

    :param graph: None if it must not be asked.
    :param individual: for the names that owl:sameAs joins, the one that stands for them all.
    """

    def __init__(
        self, graph: Source | None, cases: Sequence[Case], individual: Mapping[Term, Term]
    ) -> None:
        self._graph, self._individual = graph, individual
        self._clashing = clashing_holders(cases)
        #: The holders of each role that could be counted.
        self.counts: dict[Role, int] = {}
        #: The roles whose counts may have a holder twice, as several sources gave them.
        self.rough: set[Role] = set()
        #: Whether a source left some question unanswered.
        self.refused = False
        self._count(self._clashing.keys() - {LINK})
        scales = {role: case.scale for case in cases if case.scale > 1 for role in case.roles}
        #: For each role that was counted, the share of its holders that clash.
        self.share = {
            role: min(1, len(names) * scales.get(role, 1) / count)
            for role, names in self._clashing.items()
            if (count := self.counts.get(role))
        }
        self.troubled = {role for role, share in self.share.items() if share >= _TROUBLED}
        self._holders: dict[Role, set[Term]] = {}
        self._held: dict[Term, set[Role]] = {}
        self._links: dict[Term, int] = {}

    def learn(self, closure: Closure, unlisted: Collection[Term]) -> None:
        """Take the schema, before any testimony.

        :param unlisted: classes below which it was not read in full.
        """
        self._closure, self._unlisted = closure, unlisted
        self._into: dict[Role, list[tuple[Role, Iterable[Triple]]]] = defaultdict(list)
        self._steps: dict[Triple, list[tuple[Role, Role]]] = defaultdict(list)
        for origin, steps in closure.schema.steps.items():
            for target, axioms, needs in steps:
                if needs is None and target in closure.ends:
                    self._into[target].append((origin, axioms))
                    self._steps[next(iter(axioms))].append((origin, target))

    def clashing(self, role: Role) -> int:
        return len(self._clashing[role])

    def testimony(self, axiom: Triple, cases: Sequence[Case], ignored: set[Role]) -> Testimony:
        """What the cases that clash through an axiom say, and the counts that are at hand.

        :param ignored: roles that bear out nothing.
        """
        roles: Counter[Role] = Counter()
        ends: set[Term] = set()
        violated = False
        for case in cases:
            own: set[Role] = set()
            for sides, proofs in case.clashes:
                if axiom in proofs.axioms:
                    own.update([case.roles[side[0]] for side in sides])
                    if proofs.violation.kind == KIND:
                        ends.update(proofs.violation.rule.terms)
                        violated |= axiom in proofs.violation.axioms
            roles.update(dict.fromkeys(own, case.size))
        readings = self._readings(axiom, roles, ends, violated=violated)
        found = Testimony(readings, cases, scale=max((case.scale for case in cases), default=1))
        self.recount(found, cases, ignored)
        counted = all(role in self.counts for role in roles.keys() & found.roles - {LINK})
        if self._graph and counted and not any(r.term in self._unlisted for r in found.roles):
            found.others = self._at_least(found)
        return found

    def recount(self, found: Testimony, cases: Sequence[Case], ignored: set[Role]) -> None:
        """Count the cases that clash through an axiom now. It serves those that no longer do."""
        before, readings = found.against + found.anyway, found.readings
        found.anyway = sum(
            case.size for case in cases if self._bears_out(readings, case.own, ignored)
        )
        found.against = sum(case.size for case in cases) - found.anyway
        found.freed += max(0, before - found.against - found.anyway)

    def hear(self, testimonies: Collection[Testimony]) -> None:
        """Count the others exactly where they are few, and look at some of them."""
        graph, counts = self._graph, self.counts
        waiting = [found for found in testimonies if found.others is not None and not found.heard]
        if graph is None or not waiting:
            return
        roles = {role for found in waiting for role in found.roles}
        self._count(roles - counts.keys())
        few = []
        for found in waiting:
            found.heard = True
            if not found.roles <= counts.keys():
                found.others = None
            else:
                found.others = self._at_least(found)
                rows = sum(counts[role] for role in found.roles)
                few += [found] * (rows <= _LISTED + 10 * (found.against + found.anyway))
        with Notes() as notes:
            wanted = {role for found in few for role in found.roles if counts[role]}
            self._holders |= holders_by_role(graph, wanted - self._holders.keys())
            samples = [self._sample(found) for found in few]
            self._look_at({node for sample in samples for node in sample})
        self.refused |= bool(notes.missing)
        linked = {
            r.term for f in few if f.others for r in f.roles if r.kind != "type" and counts[r]
        }
        links, whole = count_links(graph, linked - self._links.keys())
        self._links |= links
        self.refused |= not whole
        for found, sample in zip(few, samples, strict=True):
            found.asked, found.bulk = len(sample), self._bulk(found)
            found.confirming = sum(self._bears_out(found.readings, self._held[x]) for x in sample)
            found.others = None if notes.missing else found.others

    def _count(self, roles: set[Role]) -> None:
        if self._graph and roles:
            counts, rough = count_holders(self._graph, roles)
            self.counts.update(counts)
            self.rough |= rough
            self.refused |= any(is_iri(role.term) for role in roles - counts.keys())

    def _bulk(self, found: Testimony) -> float:
        """Two hubs with a thousand links each outweigh five things with one."""
        total = sum(
            self.counts[r] if r.kind == "type" else self._links.get(r.term, 0) for r in found.roles
        )
        own = sum(case.size for case in found.cases for role in case.roles if role in found.roles)
        if not (own and found.others) or found.scale > 1:
            return 1
        return max(1, (total - own) / found.others / (own / sum(case.size for case in found.cases)))

    def _at_least(self, found: Testimony) -> int:
        most = max((self.counts.get(role, 0) for role in found.roles), default=0)
        return max(0, most - found.against - found.anyway - found.freed)

    def _sample(self, found: Testimony) -> list[Term]:
        """The same names whatever the source, so none is a blank node."""
        holders = set().union(*(self._holders.get(role, ()) for role in found.roles))
        others = {self._individual.get(name, name) for name in holders}
        others.difference_update(*(case.members for case in found.cases))
        found.others, found.listed = len(others), True
        named = filter(is_iri, others) if found.classes else ()
        return nsmallest(SAMPLE, named, key=lambda x: (crc32(x.encode(errors="replace")), x))

    def _look_at(self, nodes: set[Term]) -> None:
        assert self._graph
        if new := nodes - self._held.keys():
            self._held |= {node: set() for node in new}
            roles = {role for role in self._closure.ends if is_iri(role.term)} - {EVERYTHING}
            for node, role in self._graph.roles_among(roles, new):
                self._held[node].add(role)

    def _readings(
        self, axiom: Triple, roles: Counter[Role], ends: set[Term], *, violated: bool
    ) -> list[Reading]:
        """The directions in which an axiom is mostly used, by the roles that clash through it."""
        closure = self._closure
        uses: dict[Reading, int] = {}
        for origin, target in self._steps.get(axiom, ()):
            below = reachable(
                [origin], lambda r: (q for q, by in self._into.get(r, ()) if axiom not in by)
            )
            if count := sum(roles[role] for role in below.intersection(roles)):
                applying = frozenset(role for role in below if is_iri(role.term))
                led_to = self._ends_above(target, axiom)
                classes: Sequence[Term | None] = (
                    sorted(ends & led_to) if ends else [None] * bool(led_to)
                )
                uses |= {Reading(applying, cls): count for cls in classes if applying}
        if uses:
            # An axiom must hold in each direction, so one in which it seldom clashes is no excuse.
            worst = {r: max(self.share.get(role, 0) for role in r.roles) for r in uses}
            uses = {r: n for r, n in uses.items() if 4 * worst[r] >= max(worst.values())}
            return [reading for reading, count in uses.items() if 4 * count >= max(uses.values())]
        if violated and roles:
            sides = (r for cls in ends for r in closure.below.get(cls, ()) if is_iri(r.term))
            return [Reading(frozenset({*sides, *roles}), None)]
        both_ways = axiom[1] in SYMMETRIC_PREDICATES
        own = sorted(role for role in roles if role.term in axiom[:: 2 if both_ways else 3])
        chief = max(own, key=lambda role: self.share.get(role, 0), default=None)
        named = frozenset(role for role in own if chief and role.term == chief.term)
        return [Reading(named or frozenset(roles) or frozenset([EVERYTHING]), None)]

    def _ends_above(self, role: Role, axiom: Triple) -> set[Term]:
        """Where a role leads, other than back through an axiom that holds both ways."""
        steps = self._closure.schema.steps
        above = reachable(
            [role], lambda r: (s.target for s in steps.get(r, ()) if axiom not in s.axioms)
        )
        return {term for kind, term in above if kind == "type" and term in self._closure.below}

    def _bears_out(
        self, readings: Sequence[Reading], roles: Collection[Role], ignored: Collection[Role] = ()
    ) -> bool:
        """Whether roles that an axiom does not apply to put a node wherever the axiom does."""
        below = self._closure.below
        own = [reading for reading in readings if not reading.roles.isdisjoint(roles)]
        return bool(own) and all(
            cls
            and any(
                role in below[cls] and role not in applying and role not in ignored
                for role in roles
            )
            for applying, cls in own
        )
