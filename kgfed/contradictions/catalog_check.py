"""Whether the patterns of a catalogue are minimal contradictions, by their canonical graphs."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Literal

from kgfed.contradictions.analysis import contradictions_of
from kgfed.contradictions.disjointness.patterns import check_clash
from kgfed.contradictions.owl_rl.patterns import is_contradictory
from kgfed.contradictions.quickxplain import irreducible
from kgfed.contradictions.reasoner.axioms import PropertyKinds
from kgfed.contradictions.reasoner.patterns import KIND as REASONED
from kgfed.contradictions.reasoner.process import Reasoner, session
from kgfed.contradictions.reasoner.translation import Translator
from kgfed.errors import IncompleteError
from kgfed.patterns import AntiPattern, Catalog, Entry, Sort, default_catalog
from kgfed.patterns.catalog import UNKNOWN_KIND, CatalogUnion, Location, as_catalog, read_entries
from kgfed.patterns.instances import FROZEN, Binding, bindings, freeze
from kgfed.patterns.meaning import UNSATISFIABLE
from kgfed.progress import progress
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple
from kgfed.sources import Result, Run

Status = Literal["minimal", "not-minimal", "no-contradiction", "undecided"]
Oracle = Callable[[list[Triple]], bool]

#: The time that a reasoner has for one pattern.
SECONDS = 60
#: Where a pattern has no other vocabulary than this, the rules miss no contradiction.
_DECIDED = {
    v.PLACEHOLDERS[name]
    for name in """type subClassOf equivalentClass disjointWith domain range subPropertyOf
        equivalentProperty inverseOf propertyDisjointWith sameAs differentFrom label Thing Nothing
        SymmetricProperty AsymmetricProperty IrreflexiveProperty TransitiveProperty
        FunctionalProperty InverseFunctionalProperty""".split()  # noqa: SIM905
}


@dataclass(frozen=True)
class Checked:
    """The verdict on an entry, which its file holds `copies` times, and its minimal form."""

    entry: Entry
    copies: int
    status: Status
    minimal: AntiPattern | None


@dataclass(frozen=True, kw_only=True)
class CatalogCheck(Result):
    """The verdicts on a catalogue."""

    patterns: tuple[Checked, ...]

    @property
    def found(self) -> bool:
        return any(c.status in ("not-minimal", "no-contradiction") for c in self.patterns)

    @property
    def mended(self) -> Catalog:
        """The catalogue with minimal forms, and without what is no contradiction."""
        return Catalog.of(
            replace(c.entry, pattern=c.minimal or c.entry.pattern)
            for c in self.patterns
            if c.status != "no-contradiction"
        )


def check_catalog(
    catalog: Catalog | Location | None = None, *, reasoner: str | Reasoner | None = None
) -> CatalogCheck:
    """Check that each pattern is a contradiction from which no triple can be dropped.

    >>> kgfed.check_catalog("catalog/common.toml").found
    False

    :param reasoner: `pellet` or `hermit`, to judge patterns beyond OWL 2 RL too.
    """
    catalog = default_catalog() if catalog is None else catalog
    entries = list(catalog) if isinstance(catalog, Catalog) else read_entries(catalog)
    copies = Counter(entry.pattern.id for entry in entries)
    verdicts = []
    missing = []
    with nullcontext() if reasoner is None else session(reasoner) as engine:
        for number, entry in enumerate(classified(Catalog.of(entries)), 1):
            progress.info("checking pattern %d of %d", number, len(copies))
            if engine:
                engine.allow(SECONDS, each=SECONDS)
            try:
                status, minimal = _verdict(entry.pattern, engine)
            except IncompleteError as error:
                status, minimal = "undecided", None
                missing.append(f"pattern {entry.pattern.id} was not decided: {error}")
            verdicts.append(Checked(entry, copies[entry.pattern.id], status, minimal))
    return CatalogCheck(run=Run(missing=tuple(missing)), patterns=tuple(verdicts))


def import_queries(*files: Location) -> CatalogUnion:
    """A catalogue of the queries in some files, each with the kind of its contradiction."""
    entries = [entry for file in files for entry in read_entries(file)]
    labelled = classified(Catalog.of(entries))
    unknown = sum(entry.pattern.kind == UNKNOWN_KIND for entry in labelled)
    warning = f"patterns not known to be contradictions: {unknown:,}; `catalog check` lists them"
    run = Run(warnings=(warning,) if unknown else ())
    return CatalogUnion(run=run, catalog=labelled, read=len(entries))


def classified(catalog: Catalog | Location | None = None) -> Catalog:
    """A catalogue in which each pattern that had no kind has the one that `analyse` gives it."""
    return Catalog.of(replace(e, pattern=_labelled(e.pattern)) for e in as_catalog(catalog))


def _verdict(pattern: AntiPattern, reasoner: Reasoner | None) -> tuple[Status, AntiPattern | None]:
    witnesses = bindings(pattern.triples, pattern.conditions)
    if not witnesses:
        raise IncompleteError("no sample literals meet its conditions")
    sorting = PropertyKinds.of(frozen := freeze(pattern.triples, witnesses[0]), frozen)

    def clashes(triples: list[Triple]) -> bool:
        by_rules = bool(check_clash(triples).sites) or is_contradictory(triples)  # quicker first
        if by_rules or reasoner is None:
            return by_rules
        return reasoner.ask([a.node for a in Translator(triples, sorting).read(triples)]) is None

    if minimal := _minimal_form(pattern, witnesses, clashes):
        return "minimal" if minimal == pattern else "not-minimal", minimal
    if not _DECIDED.issuperset(t for triple in frozen for t in triple if v.is_vocabulary(t)):
        if reasoner is None:
            raise IncompleteError("it is beyond the rules of OWL 2 RL; use --reasoner")
        translator = Translator(frozen, sorting)
        translator.read(frozen)
        if translator.unread:
            raise IncompleteError("it is beyond OWL 2 DL")
    return "no-contradiction", None


def _minimal_form(
    pattern: AntiPattern, witnesses: Sequence[Binding], clashes: Oracle
) -> AntiPattern | None:
    """A minimal part that is contradictory, or else that leaves a class no instance."""
    classes = [x for x, sort in pattern.sorts.items() if sort is Sort.CLASS]
    forms = []
    for given in ([], *([(FROZEN, v.TYPE, cls)] for cls in classes)):

        def fails(triples: Iterable[Triple], given: list[Triple] = given) -> bool:
            return all(clashes(freeze([*given, *triples], bound)) for bound in witnesses)

        if fails(pattern.triples):
            part = _part(pattern, irreducible(pattern.triples, fails))
            if not given:
                return _labelled(part)
            if part == pattern:
                return pattern
            forms.append(replace(part, kind=UNSATISFIABLE))
    return max(forms, key=lambda form: form.size, default=None)


def _part(pattern: AntiPattern, triples: Sequence[Triple]) -> AntiPattern:
    gone = pattern.sorts.keys() - {term for triple in triples for term in triple}
    conditions = [c for c in pattern.conditions if gone.isdisjoint(c.arguments)]
    if len(triples) == pattern.size:
        return pattern
    beyond_rules = pattern.kind == REASONED and not is_contradictory(triples)
    return AntiPattern.of(triples, conditions, kind=REASONED if beyond_rules else UNKNOWN_KIND)


def _labelled(pattern: AntiPattern) -> AntiPattern:
    """The pattern with the kind and family that `analyse` gives to what it holds."""
    if pattern.kind != UNKNOWN_KIND or not (
        witnesses := bindings(pattern.triples, pattern.conditions)
    ):
        return pattern
    result = contradictions_of(freeze(pattern.triples, witnesses[0]))
    if result.patterns:
        found = min((f.pattern for f in result.patterns), key=lambda p: (p != pattern, p.id))
        return replace(pattern, kind=found.kind, family=found.family)
    return replace(pattern, kind=UNSATISFIABLE) if result.unsatisfiable else pattern
