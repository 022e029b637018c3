"""The entities of causes that have too many to list: a server counts them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

from kgfed.contradictions.class_search import ClassSearch, Overflow, rule_of
from kgfed.contradictions.results import Cause
from kgfed.ontology.axioms import Phrase
from kgfed.sources import LINKED, Role, Source, watching
from kgfed.terms import Term, n3


@dataclass(frozen=True)
class Unlisted:
    """How many clashing nodes there are besides those that are listed."""

    total: int = 0
    #: If not, the total is a lower bound.
    exact: bool = True
    #: Whether they may have other names, which are entities too and were not counted.
    aliased: bool = False
    reasons: tuple[str, ...] = ()
    #: For a disjoint pair, the nodes whose stated roles break it, and the listed ones among them.
    by_rule: dict[Phrase, tuple[int, set[Term]]] = field(default_factory=dict)

    def added_to(self, cause: Cause) -> Cause:
        """A cause with its unlisted entities counted in."""
        if cause.violation.rule not in self.by_rule:
            return cause
        nodes, listed = self.by_rule[cause.violation.rule]
        more = nodes - len(listed.intersection(cause.members))
        entities, individuals = cause.entities + more, cause.individuals + more
        return replace(cause, entities=entities, individuals=individuals, exact=False, counted=True)


def count_unlisted(graph: Source, search: ClassSearch, entities: Collection[Term]) -> Unlisted:
    """Take the listed entities off the counts of the groups that overflowed."""
    if not search.overflows:
        return Unlisted()
    reasons = tuple(map(_reason, search.overflows))
    counted = {o.group: (o, o.nodes) for o in search.overflows if o.nodes is not None}
    asked = [conflict for overflow, _ in counted.values() for conflict in overflow.conflicts]
    held = defaultdict(set)
    with watching() as gaps:
        roles = {role for conflict in asked for side in conflict for role in side}
        for node, role in graph.roles_among(roles, entities):
            held[node].add(role)
    if gaps or not counted:
        return Unlisted(exact=False, reasons=reasons)
    by_rule = {
        rule_of(group): (nodes, {x for x in held if _is_in(held[x], overflow)})
        for group, (overflow, nodes) in counted.items()
    }
    rests = [nodes - len(listed) for nodes, listed in by_rule.values()]
    union = search.count(asked) if len(counted) > 1 else next(iter(by_rule.values()))[0]
    listed = set().union(*(listed for _, listed in by_rule.values()))
    return Unlisted(
        total=max(*rests, 0) if union is None else max(union - len(listed), 0),
        exact=union is not None and len(counted) == len(search.overflows),
        aliased=bool(graph.used(LINKED)),
        reasons=reasons,
        by_rule=by_rule,
    )


def _is_in(roles: Iterable[Role], overflow: Overflow) -> bool:
    return any(sum(not s.isdisjoint(roles) for s in sides) > 1 for sides in overflow.conflicts)


def _reason(overflow: Overflow) -> str:
    how = "could not be counted" if overflow.nodes is None else f"were counted: {overflow.nodes:,}"
    rule = rule_of(overflow.group).spell(n3)
    return (
        f"more entities than --max-entities break the rule that {rule}; they {how}. Only some are "
        "listed and explained, so supports, anti-patterns and their entities are lower bounds"
    )
