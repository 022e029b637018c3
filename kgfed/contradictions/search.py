"""The stage of `analyse` that works by query: from the constraints to the triples that break them.

All that is fetched is explained at the end, however the fetching ended. A contradiction among some
triples is one of the whole graph, so a run that is stopped gives lower bounds.
"""

from collections.abc import Collection, Iterable, Iterator

from kgfed.contradictions.annotations import annotation_faults, ill_typed_annotations
from kgfed.contradictions.constraints import (
    Check,
    Checklist,
    read_constraints,
    read_inferences,
    read_premises,
)
from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.contradictions.disjointness.justifications import (
    count_clashes,
    holdings_of,
    unsatisfiable_classes,
)
from kgfed.contradictions.disjointness.proofs import Prover
from kgfed.contradictions.disjointness.search import ClassSearch, count_unlisted
from kgfed.contradictions.empty_properties import empty_properties
from kgfed.contradictions.findings import Findings
from kgfed.contradictions.owl_rl.justifications import LARGEST, Explainer
from kgfed.contradictions.owl_rl.model import Saturation
from kgfed.contradictions.owl_rl.plan import Plan, roles_in
from kgfed.contradictions.owl_rl.search import RuleSearch
from kgfed.contradictions.results import Scope
from kgfed.contradictions.scope import Part, find_part, neighbourhood
from kgfed.errors import InputError
from kgfed.graphs import components
from kgfed.limits import is_overdue, stop_reason
from kgfed.ontology import Ontology
from kgfed.ontology import rules as records
from kgfed.ontology.axioms import Phrase
from kgfed.ontology.roles import RoleGraph
from kgfed.ontology.rules import read_rules
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import CALENDAR, DATATYPES, is_ill_typed
from kgfed.rdf.terms import Term, Triple, is_literal
from kgfed.sources import LINKED, Notes, Source, TableSource, report_gap, watching
from kgfed.sources.literals import ill_typed, other_calendar_type, uncheckable
from kgfed.sources.memory.space import release_memory

KINDS = (KIND, *records.KINDS)
#: A search of so many triples in memory frees enough for that to be worth giving back.
_LARGE = 1_000_000
_WELL_TYPED: Check = (records.DATATYPE, Phrase("a literal must spell a value of its datatype"))


def chosen_kinds(only: str | Iterable[str]) -> tuple[str, ...]:
    """The kinds that `only` names, or all if it names none."""
    named = {only} if isinstance(only, str) else set(only)
    if unknown := named.difference(KINDS):
        raise InputError(f"unknown kind {min(unknown)!r}; the kinds are {', '.join(KINDS)}")
    return tuple(kind for kind in KINDS if kind in named or not named)


def search(
    graph: Source,
    kinds: tuple[str, ...],
    path_limit: int,
    notes: Notes,
    *,
    scope: Scope | None = None,
    schema_only: bool = False,
    max_entities: int | None = None,
) -> Findings:
    """Find the contradictions of some kinds. Call it within the block of `notes`."""
    progress.info("reading the constraints")
    with watching() as gaps:
        ontology = Ontology(graph.schema if schema_only else graph.parts)
        part = find_part(graph, ontology, scope, notes) if scope else None
        if part and (triples := neighbourhood(graph, ontology, part, kinds)) is not None:
            graph, max_entities = TableSource.of(sorted(triples)), None
            ontology.read(types=[v.ANNOTATION_PROPERTY])
            annotations = ontology.annotation_properties({p for _, p, _ in triples})
            declared = ((p, v.TYPE, v.ANNOTATION_PROPERTY) for p in annotations)
            ontology = Ontology([TableSource.of(sorted(ontology.axioms().union(declared)))])
        read_constraints(ontology, kinds)
    ontology.complete &= not gaps
    run = _Search(graph, ontology, kinds, max_entities, part)
    if any(len(arrays) > _LARGE for part in graph.parts if (arrays := part.arrays()) is not None):
        release_memory()
    return run.explain(path_limit, notes)


class _Search:
    """Making one does the fetching: the cheapest constraints first."""

    def __init__(
        self,
        graph: Source,
        ontology: Ontology,
        kinds: tuple[str, ...],
        limit: int | None,
        part: Part | None,
    ) -> None:
        self._graph, self._ontology, self._kinds = graph, ontology, kinds
        self._limit, self._part = limit, part
        self._scope = part.roles if part and not part.nodes else frozenset()
        self._checklist = checklist = Checklist()
        checklist.plan([_WELL_TYPED] * (records.DATATYPE in kinds))
        self._classes = classes = ClassSearch(
            graph, ontology, checklist, limit, self._scope, whole=part is None
        )
        if KIND in kinds:
            classes.check_small()
        self._rules = self._search_rules(())
        self._odd_annotations: set[Triple] = set()
        self._ill_typed = self._check_literals() if records.DATATYPE in kinds else set()
        if classes.large:
            classes.check_large()
            self._search_above()

    def _search_rules(self, known: Iterable[Triple], *, settled: bool = False) -> RuleSearch:
        """Apply the rules that go beyond stated roles.

        :param settled: whether the large classes have been dealt with, if there are any.
        """
        read_premises(self._ontology, self._kinds)
        axioms = self._ontology.axioms()
        closure, rules = Closure(RoleGraph(axioms)), read_rules(axioms)
        used = self._graph.used(roles_in(closure, rules, DATATYPES))
        plan = Plan(closure, rules, used, self._kinds)
        plan.datatypes -= uncheckable(self._graph, {d: plan.ranged(d) for d in plan.datatypes})
        rule_search = RuleSearch(self._graph, plan, self._checklist, self._limit, self._scope)
        rule_search.run(
            known,
            any_role=bool(self._classes.large or self._part),
            tick=self._ontology.complete and (settled or not self._classes.large),
        )
        self._holdings = holdings_of(self._classes.assertions, closure)
        rule_search.add_aliases({*self._holdings}, self._part.nodes if self._part else ())
        return rule_search

    def _search_above(self) -> None:
        """Nothing below a large class was listed, so look above each node that rules change."""
        size = None
        while size != self._ontology.size:
            read_inferences(self._ontology)
            size = self._ontology.size
            self._rules = self._search_rules(self._rules.model.triples, settled=True)
            with watching() as gaps:
                names = self._rules.changed()
                self._ontology.ascend({*names, *(r.term for r in self._graph.roles_held(names))})
                read_inferences(self._ontology)
            if gaps:
                self._checklist.tick(self._rules.checks, done=False)
                return

    def _check_literals(self) -> set[Triple]:
        progress.info("checking literals")
        with watching() as gaps:
            found = ill_typed(self._graph, self._limit, self._scope)
        self._checklist.tick([_WELL_TYPED], not gaps)
        found |= {t for t in self._rules.literals_of_aliases if is_ill_typed(t[2])}
        annotations = self._ontology.annotation_properties({p for _, p, _ in found})
        self._odd_annotations = {triple for triple in found if triple[1] in annotations}
        found -= self._odd_annotations
        self._checklist.note(s for s, _, _ in found)
        return found

    def explain(self, path_limit: int, notes: Notes) -> Findings:
        """Work out the justifications of all that was fetched."""
        model, classes = self._rules.model, self._classes
        closure = model.plan.closure
        findings = Findings(self._kinds)
        findings.axioms, findings.closure = self._ontology.axioms(), closure
        findings.partial = self._ontology if classes.large else None
        findings.counter.evidence |= findings.axioms
        assertions = classes.assertions
        if KIND in self._kinds and (classes.overflows or self._scope):
            assertions = assertions.union(model.triples)  # of nodes that were not listed
        same = assertions is classes.assertions
        holdings = self._holdings if same else holdings_of(assertions, closure)
        self._join_names(findings, holdings)
        prover = Prover(closure, path_limit)
        if KIND in self._kinds:
            count_clashes(holdings, closure, prover, findings.counter)
            among = self._part.classes if self._part else None
            findings.unsatisfiable = unsatisfiable_classes(closure, among)
        findings.limits += _apply_rules(findings, self._rules.saturation, self._ill_typed, prover)
        if findings.counter.wanted is not None:
            findings.counter.entities &= findings.counter.wanted
        if not self._part:
            findings.empty_properties = empty_properties(closure, findings.axioms, self._kinds)
            findings.annotation_faults = [
                *annotation_faults(
                    self._graph, self._ontology, self._kinds, self._limit, path_limit
                ),
                *ill_typed_annotations(self._odd_annotations),
            ]
        findings.unlisted = count_unlisted(self._graph, classes, findings.counter.entities)
        notes.warnings += _schema_warnings(closure, lists=self._ontology.complete)
        notes.warnings += self._calendar_warnings()
        findings.testable = _is_testable(model.plan, findings.axioms)
        findings.unchecked = self._checklist.unchecked
        return findings

    def _join_names(self, findings: Findings, plain: Collection[Term]) -> None:
        """Find which names are one individual, and which of them are in the part."""
        model, counter = self._rules.model, findings.counter
        links = {triple for triple in model.triples if triple[1] == v.SAME_AS}
        with watching() as gaps:
            if self._ill_typed and self._graph.used(LINKED):
                links |= self._graph.identity_links()
        findings.names_joined = self._rules.has_aliases and not gaps
        pairs = [(s, o) for s, _, o in links if not is_literal(o)]
        counter.individual = {name: min(group) for group in components(pairs) for name in group}
        if self._part:
            found = {*plain, *self._rules.clashing(), *(s for s, _, _ in self._ill_typed)}
            pairs += [(node, name) for node in model.merged() for name in model.names(node)]
            groups = components([*pairs, *((name, name) for name in found)])
            groups = [group for group in groups if not found.isdisjoint(group)]
            inside = self._part.among(self._graph, {name for group in groups for name in group})
            counter.wanted = {name for g in groups if not inside.isdisjoint(g) for name in g}

    def _calendar_warnings(self) -> list[str]:
        plan = self._rules.model.plan
        with Notes():  # a remark that cannot be made leaves no gap
            counts = {
                name: other_calendar_type(self._graph, plan.ranged(name), name, self._scope)
                for name in sorted(plan.datatypes & CALENDAR)
            }
        return [
            f"values of another calendar datatype than their range {datatype}: {count:,}; "
            "OWL 2 does not call that a contradiction"
            for datatype, count in counts.items()
            if count
        ]


def _apply_rules(
    findings: Findings, saturation: Saturation, literals: set[Triple], prover: Prover
) -> list[str]:
    """Count the remaining clashes. Returns the reasons why supports are lower bounds, if any."""
    explainer = Explainer(findings.counter)
    explainer.add_clashes(saturation, prover)
    explainer.add_ill_typed(literals)
    explainer.finish()
    findings.bystanders = explainer.bystanders
    if saturation.cut_short:
        report_gap("transitive properties, chains or keys link too many pairs to follow them all")
    reasons = {
        f"some contradictions have too many justifications to list (--path-limit {prover.limit}), "
        f"or one of more than {LARGEST:,} triples": explainer.cut_short,
        f"the schema has too many paths to list (--path-limit {prover.limit})": prover.cut_short,
    }
    if any(reasons.values()) and is_overdue():
        reasons = {f"not every finding was explained, since {stop_reason()}": True}
    bounds = "{}, so supports and anti-patterns are lower bounds"
    return [bounds.format(reason) for reason, holds in reasons.items() if holds]


def _is_testable(plan: Plan, axioms: set[Triple]) -> bool:
    return bool(
        plan.closure.schema.disjointness
        or len(plan.closure.below[v.NOTHING]) > 1
        or plan.of(records.Constraint)
        or any(p == v.RANGE and o in DATATYPES for _, p, o in axioms)
        or any(isinstance(rule, records.Constraint) and rule.axioms for rule in read_rules(axioms))
    )


def _schema_warnings(closure: Closure, *, lists: bool) -> Iterator[str]:
    if lists and (broken := closure.schema.lists.broken):
        s, p, _ = min(broken)
        yield (
            f"malformed lists in axioms: {len(broken):,}, such as the {p} of {s}; "
            "each was read as far as it goes"
        )
    if closure.clash(()):
        yield "owl:Thing can have no instance, so every individual is contradictory, listed or not"
