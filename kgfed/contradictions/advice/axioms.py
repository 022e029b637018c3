"""Which axioms are at fault: those that more of the evidence speaks against than for."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from typing import NamedTuple

from kgfed.contradictions.advice.assertions import Scales
from kgfed.contradictions.advice.cases import Case, Clash, Proofs, commonest, is_statement
from kgfed.contradictions.advice.witnesses import Testimony, Witnesses
from kgfed.contradictions.disjointness.closure import Closure
from kgfed.limits import is_overdue
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple, is_iri
from kgfed.sources import Role

#: An axiom is suspect from this `Testimony.doubt` on, if it frees at least so many individuals.
DOUBT, _FREES = 0.5, 2
#: How readily each sort of axiom is given up, beside 1 for the rest.
_PRIOR = {
    v.SUBCLASS: 0.7,
    v.DISJOINT: 0.5,
    v.MEMBERS: 0.5,
    v.DISJOINT_UNION: 0.5,
    v.COMPLEMENT: 0.5,
    v.EQUIVALENT_CLASS: 1.2,
    v.EQUIVALENT_PROPERTY: 1.2,
}
#: The factor for one that links two vocabularies.
_BRIDGE = 1.5
#: And in its place, for an equivalence of two terms that have one name.
_NAMESAKES = 0.4
#: An explanation with this share of the best one's merit is as good.
_CLOSE = 0.8
#: And an axiom with this share of another's doubt is as doubtful.
_AS_DOUBTFUL = 0.98
#: How readily a type is given up for all its holders.
_TYPE = 0.7
#: A type is at fault if it clashes just the same, without an axiom, at this share of individuals.
_BEYOND = 0.03
#: The axioms that are heard at once, the rounds of that, and the most that go in one step.
_HEARD, _ROUNDS, _TOGETHER = 24, 4, 4


class Fault(NamedTuple):
    """Axioms that must all go, and the testimony on the first."""

    axioms: tuple[Triple, ...]
    testimony: Testimony
    #: A role that no individual can have while they stand.
    impossible: Role | None
    #: What the evidence fits as well.
    other_axioms: tuple[Triple, ...] = ()
    other_roles: tuple[Role, ...] = ()


def is_bridge(axiom: Triple) -> bool:
    """Whether an axiom relates the terms of two vocabularies."""
    s, p, o = axiom
    named = all(is_iri(term) and not v.is_vocabulary(term) for term in (s, o))
    return named and p not in (v.DOMAIN, v.RANGE) and v.namespace(s) != v.namespace(o)


def prior(axiom: Triple) -> float:
    """How readily an axiom is given up, before any individual is heard."""
    s, p, o = axiom
    if not is_bridge(axiom):
        return _PRIOR.get(p, 1)
    names = {term.removeprefix(v.namespace(term)).casefold() for term in (s, o)}
    alike = len(names) == 1 and p in (v.EQUIVALENT_CLASS, v.EQUIVALENT_PROPERTY)
    return _PRIOR.get(p, 1) * (_NAMESAKES if alike else _BRIDGE)


class _Option(NamedTuple):
    merit: float
    axioms: tuple[Triple, ...]
    cases: list[Case]
    impossible: Role | None = None


class Trial:
    """Finds the faulty axioms, and takes them out of the cases' proofs."""

    def __init__(
        self, cases: Sequence[Case], closure: Closure, witnesses: Witnesses, scales: Scales
    ) -> None:
        self._cases, self._closure = cases, closure
        self._witnesses, self._scales = witnesses, scales
        self._impossible: dict[Proofs, Role] = {}
        #: Only an axiom that applies to a role of which many holders clash can be contradicted.
        self._proofs: dict[Proofs, None] = {}
        troubled = witnesses.troubled
        for case in cases:
            in_trouble = not troubled.isdisjoint(case.roles)
            for clash in case.clashes:
                if len(clash.sides) < 2 and (role := self._impossible_role(case, clash)):
                    self._impossible[clash.proofs] = role
                elif in_trouble and any(case.roles[side[0]] in troubled for side in clash.sides):
                    self._proofs[clash.proofs] = None
        axioms = frozenset().union(*(p.axioms for p in (*self._proofs, *self._impossible)))
        axioms = frozenset(filter(is_statement, axioms))
        self._users: dict[Proofs, dict[Case, None]] = defaultdict(dict)
        for case in cases if axioms else ():
            for clash in case.clashes:
                self._users[clash.proofs][case] = None
        self._holding: dict[Triple, list[Proofs]] = {axiom: [] for axiom in axioms}
        for proofs in self._users:
            for axiom in axioms & proofs.axioms:
                self._holding[axiom].append(proofs)
        self._testimonies: dict[Triple, Testimony] = {}
        self._discredited = scales.discredited()
        self._stale: set[Triple] = set()
        self._rounds = 0
        #: For the cases that are left to their types, axioms whose removal would free them too.
        self.acquitted: dict[Case, tuple[Triple, ...]] = {}

    @property
    def has_candidates(self) -> bool:
        return bool(self._holding)

    def faults(self) -> Iterator[Fault]:
        """First the axioms that leave a role impossible, since no assertion can be blamed there."""
        while not is_overdue() and (fault := self._incoherence() or self._contradicted()):
            yield fault
            for axiom in fault.axioms:
                for proofs in self._holding[axiom]:
                    self._stale |= proofs.axioms
                    proofs.remove(frozenset([axiom]))

    def _impossible_role(self, case: Case, clash: Clash) -> Role | None:
        """One axiom that says so is meant; several that add up to it are not."""
        if not clash.sides:
            return Role("type", v.THING)
        role = case.roles[clash.sides[0][0]]
        alone = self._closure.clash([role])
        meant = (
            v.NOTHING in self._closure.ends_of(role) and len(clash.proofs.violation.rule.terms) < 2
        )
        return role if alone and not meant else None

    def _through(self, axiom: Triple) -> list[Case]:
        live = (proofs for proofs in self._holding[axiom] if axiom in proofs.axioms)
        return list(dict.fromkeys(case for proofs in live for case in self._users[proofs]))

    def _testimony(self, axiom: Triple) -> Testimony:
        if axiom not in self._testimonies:
            cases = self._through(axiom)
            self._testimonies[axiom] = self._witnesses.testimony(axiom, cases, self._discredited)
        elif axiom in self._stale:
            self._witnesses.recount(
                self._testimonies[axiom], self._through(axiom), self._discredited
            )
        self._stale.discard(axiom)
        return self._testimonies[axiom]

    def _suspicion(self, axiom: Triple, power: int = 3) -> float:
        """Beside other axioms, doubt is cubed: one that serves many is seldom the wrong one."""
        return round(max(self._testimony(axiom).doubt ** power, 1e-4) * prior(axiom), 9)

    def _hear(self, options: Sequence[_Option]) -> bool:
        """Ask about the axioms of the best options, unless the very best is known already."""
        if self._rounds >= _ROUNDS or all(map(self._is_heard, options[0].axioms)):
            return False
        likely = (o for o in options if not o.impossible or 20 * o.merit >= options[0].merit)
        axioms = dict.fromkeys(a for o in likely for a in o.axioms if not self._is_heard(a))
        self._witnesses.hear([self._testimonies[axiom] for axiom in list(axioms)[:_HEARD]])
        self._rounds += 1
        return True

    def _is_heard(self, axiom: Triple) -> bool:
        found = self._testimony(axiom)
        return found.heard or found.others is None

    def _incoherence(self) -> Fault | None:
        """An axiom's merit is its suspicion, times the individuals whose proofs it is in."""
        reach: dict[Triple, float] = defaultdict(float)
        roles: dict[Triple, Counter[Role]] = defaultdict(Counter)
        for proofs, role in self._impossible.items():
            size = _size(self._users[proofs]) if proofs.sets else 0
            uses = Counter(axiom for proof in proofs.sets for axiom in proof)
            for axiom in filter(self._holding.__contains__, proofs.axioms):
                reach[axiom] += size * uses[axiom] / len(proofs.sets)
                roles[axiom][role] += size

        def ranked() -> list[_Option]:
            found = (
                _Option(round(n * self._suspicion(a), 9), (a,), [], commonest(roles[a], 1)[0])
                for a, n in reach.items()
            )
            return sorted(found, key=lambda option: (-option.merit, option.axioms))

        if not (options := ranked()):
            return None
        while self._hear(options):
            options = ranked()
        best = self._widest(options)
        later = options[options.index(best) + 1 :]
        same = [o for o in later if roles[o.axioms[0]].keys() & roles[best.axioms[0]].keys()]
        return self._fault(best, same)

    def _widest(self, options: Sequence[_Option]) -> _Option:
        """The first option, unless one that is as doubtful would end its clashes and more."""

        def ended(option: _Option) -> set[Proofs]:
            gone, holding = frozenset(option.axioms), self._holding[option.axioms[0]]
            return {proofs for proofs in holding if proofs.sets and proofs.ended_by(gone)}

        first, least = ended(options[0]), self._testimony(options[0].axioms[0]).doubt * _AS_DOUBTFUL
        for option in options[1:_HEARD] if first else ():
            if (
                self._testimony(option.axioms[0]).doubt >= max(least, DOUBT)
                and ended(option) > first
            ):
                return option
        return options[0]

    def _contradicted(self) -> Fault | None:
        while (options := self._options()) and self._hear(options):
            pass
        options = [option for option in options if all(map(self._is_heard, option.axioms))]
        for place, option in enumerate(options):
            if self._a_type_explains_it(option):
                self._acquit(option)
                continue
            freed, role = set(option.cases), self._rival(option)
            same = [o for o in options[place + 1 :] if not freed.isdisjoint(o.cases)]
            fault = self._fault(option, same)
            return fault._replace(
                other_roles=(role,) if role and role in fault.testimony.roles else ()
            )
        return None

    def _fault(self, best: _Option, others: Sequence[_Option]) -> Fault:
        close = [a for o in others if o.merit >= _CLOSE * best.merit for a in o.axioms]
        instead = tuple(dict.fromkeys(a for a in close if a not in best.axioms))[:3]
        testimony = copy(self._testimony(best.axioms[0]))
        return Fault(best.axioms, testimony, best.impossible, instead)

    def _options(self) -> list[_Option]:
        """Each suspect alone, and those that must go together because paths run side by side."""
        suspects = {axiom for axiom in self._holding if self._is_suspect(axiom)}
        groups: set[tuple[Triple, ...]] = {(axiom,) for axiom in suspects}
        for proofs in self._proofs:
            if len(proofs.sets) > 1 and len(own := suspects & proofs.axioms) > 1:
                groups.add(self._together(proofs, own - own.intersection(*proofs.sets)))
        options = []
        for axioms in groups - {()}:
            gone = frozenset(axioms)
            ended = {p for axiom in axioms for p in self._holding[axiom] if p.ended_by(gone)}
            through = dict.fromkeys(case for axiom in axioms for case in self._through(axiom))
            cases = [c for c in through if all(clash.proofs in ended for clash in c.open())]
            if (freed := _size(cases)) >= _FREES:
                options.append(_Option(self._merit(axioms, freed), axioms, cases))
        options.sort(key=lambda option: (-option.merit, option.axioms))
        return [option for option in options if not self._is_spared(option)]

    def _merit(self, axioms: Sequence[Triple], freed: int, power: int = 3) -> float:
        least = min(self._suspicion(axiom, power) for axiom in axioms)
        return round(freed * least * 0.8 ** (len(axioms) - 1), 9)

    def _is_spared(self, option: _Option) -> bool:
        """Axioms of the hierarchy stay if most individuals have a type on each side to drop."""
        hierarchy = all(_PRIOR.get(axiom[1], 1) < 1 for axiom in option.axioms)
        typed = _size(filter(self._has_two_types, option.cases)) if hierarchy else 0
        if spared := 2 * typed > _size(option.cases):
            self._acquit(option)
        return spared

    def _acquit(self, option: _Option) -> None:
        found = self._testimony(option.axioms[0])
        for case in option.cases if found.against > (found.others or 0) else ():
            self.acquitted.setdefault(case, option.axioms)

    def _is_suspect(self, axiom: Triple) -> bool:
        live = any(axiom in proofs.axioms for proofs in self._holding[axiom])
        return live and self._testimony(axiom).doubt >= DOUBT

    def _together(self, proofs: Proofs, suspects: set[Triple]) -> tuple[Triple, ...]:
        left = proofs.sets
        chosen: list[Triple] = []
        while left:
            uses = Counter(axiom for proof in left for axiom in suspects.intersection(proof))
            if not uses or len(chosen) == _TOGETHER:
                return ()
            chosen.append(min(uses, key=lambda a: (-uses[a] * self._suspicion(a), a)))
            left = [proof for proof in left if chosen[-1] not in proof]
        return tuple(sorted(chosen))

    def _a_type_explains_it(self, option: _Option) -> bool:
        """Whether one wrong type explains the same individuals better.

        It does if the individuals have another type and are unlike this one's other holders, if it
        clashes beyond the axioms' reach or has more merit, or if the axioms apply to that very
        type and some of its holders bear them out.
        """
        scales, freed = self._scales, _size(option.cases)
        if (role := self._rival(option)) is None:
            return False
        unlike = (case for case in option.cases if scales.is_unlike(case, role))
        if 2 * _size(filter(self._has_two_types, unlike)) > freed:
            return True
        found = self._testimony(option.axioms[0])
        if role in found.roles:
            return bool(found.confirming)
        through = set(self._through(option.axioms[0])).difference(option.cases)
        if _size(c for c in through if role in scales.verdict(c).blamed.values()) > _BEYOND * freed:
            return True
        holding = [case for case in self._cases if role in case.roles and case.open()]
        explained = _size(case for case in holding if scales.is_ended_by(case, role))
        doubt = explained * holding[0].scale / (self._witnesses.counts.get(role, math.inf) + 1)
        return explained * doubt * _TYPE > self._merit(option.axioms, freed, power=1)

    def _rival(self, option: _Option) -> Role | None:
        """A type that would be blamed for nearly all that some axioms free."""
        blamed: Counter[Role] = Counter()
        for case in option.cases:
            roles = set(self._scales.verdict(case).blamed.values())
            blamed.update(dict.fromkeys((r for r in roles if r.kind == "type"), case.size))
        for role in commonest(blamed, 1):
            ended = (case for case in option.cases if self._scales.is_ended_by(case, role))
            if _size(ended) >= _CLOSE * _size(option.cases):
                return role
        return None

    @staticmethod
    def _has_two_types(case: Case) -> bool:
        pairs = (clash.sides for clash in case.open() if len(clash.sides) == 2)
        return any(all(case.roles[side[0]].kind == "type" for side in sides) for sides in pairs)


def _size(cases: Iterable[Case]) -> int:
    return sum(case.size for case in cases)
