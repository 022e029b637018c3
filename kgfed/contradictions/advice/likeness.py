"""Whether a clashing individual is like the holders of its roles that do not clash."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from kgfed.contradictions.advice.cases import LINK, Case
from kgfed.contradictions.advice.witnesses import Witnesses
from kgfed.limits import is_overdue
from kgfed.rdf.terms import Term, is_iri
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources import Notes, Role, Source
from kgfed.sources.specimens import properties_of, some_holders

#: So many holders of a role are looked at, and so many individuals of a case.
_PEERS, _MEMBERS = 16, 4
#: The most roles and individuals that are looked into at once, and holders that are sampled from.
_ROLES, _INDIVIDUALS, _HOLDERS = 96, 1000, 200_000
#: A property that this share of a role's holders have is expected of all.
_USUAL = 0.8
_TYPED = Role("subject", TYPE)


class _Peers(NamedTuple):
    """Some of a role's holders that do not clash: the properties that any has, and most have."""

    size: int
    seen: frozenset[Role]
    usual: frozenset[Role]


class Likeness:
    """Compares the properties that nodes take part in, whether or not an axiom constrains them.

    :param graph: None if it must not be asked.
    :param clashing: every name that clashes.
    """

    def __init__(
        self, graph: Source | None, witnesses: Witnesses, clashing: Collection[Term]
    ) -> None:
        self._graph, self._witnesses, self._clashing = graph, witnesses, clashing
        self._peers: dict[Role, _Peers] = {}
        #: For the cases that were looked into, each role's likeness: from -1, unlike, to 1.
        self.of: dict[Case, dict[Role, float]] = {}

    def look_into(self, cases: Iterable[Case]) -> None:
        """Compare some cases, or the largest of them."""
        members, sound = self._chosen(cases)
        if self._graph is None or not members or is_overdue():
            return
        with Notes() as notes:
            peers = some_holders(self._graph, sound, _PEERS, self._clashing)
            members = {
                case: nodes
                for case, nodes in members.items()
                if any(peers.get(role) or role in self._peers for role in case.own)
            }
            held = properties_of(self._graph, set().union(*peers.values(), *members.values()))
        if notes.missing:
            self._witnesses.refused = True
            return
        for role, nodes in peers.items():
            if nodes:
                tally = Counter(own for node in nodes for own in held[node] - {role, _TYPED})
                usual = (own for own, count in tally.items() if count >= _USUAL * len(nodes))
                self._peers[role] = _Peers(len(nodes), frozenset(tally), frozenset(usual))
        for case, nodes in members.items():
            own = [held[node] - {_TYPED} for node in nodes]
            self.of[case] = {
                role: sum(_likeness(x, self._peers[role], case.roles) for x in own) / len(own)
                for role in case.own
                if role in self._peers
            }

    def _chosen(self, cases: Iterable[Case]) -> tuple[dict[Case, list[Term]], dict[Role, int]]:
        """Some individuals of each case; and the roles to sample, with their sound holders."""
        counts, clashing = self._witnesses.counts, self._witnesses.clashing
        members: dict[Case, list[Term]] = {}
        sound: dict[Role, int] = {}
        individuals, holders = _INDIVIDUALS, _HOLDERS
        fresh = (c for c in cases if c not in self.of and c.scale == 1 and LINK not in c.roles)
        for case in sorted(fresh, key=lambda case: (-case.size, min(case.members))):
            nodes = sorted(filter(is_iri, case.members))
            nodes = nodes[:: max(1, len(nodes) // _MEMBERS)][:_MEMBERS]
            new = {r for r in case.own if r in counts and r not in sound and r not in self._peers}
            if 0 < len(nodes) <= individuals and len(sound) + len(new) <= _ROLES:
                members[case], individuals = nodes, individuals - len(nodes)
                for role in sorted(new, key=lambda role: (counts[role], role)):
                    if 0 < (count := counts[role] - clashing(role)) <= holders:
                        sound[role], holders = count, holders - count
        return members, sound


def _likeness(held: set[Role], peers: _Peers, disputed: Collection[Role]) -> float:
    """Properties that some peer has speak for a role. Against it are those that none has, and the
    usual ones that the individual lacks."""
    fitting = len(held & peers.seen)
    odd = len(held.difference(peers.seen, disputed)) + len(peers.usual - held)
    return (fitting - odd) / (fitting + odd + 1) * peers.size / (peers.size + 0.5)
