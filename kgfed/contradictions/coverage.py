"""What the verdict of `analyse` covers, and warnings of what a schema fails to say."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from kgfed.ontology.axioms import LINKS, PREDICATES, undirected
from kgfed.ontology.coverage import SchemaCoverage, coverage_of, own_terms
from kgfed.ontology.reader import named_by
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri, is_literal, n3
from kgfed.sources import Notes, Role, Source, stated_size
from kgfed.sources.usage import Usage, has_typed_literals

_DECLARATIONS = [
    *(v.RDFS + "Class", v.OWL + "Class", v.RDF + "Property", v.ANNOTATION_PROPERTY),
    *(v.OBJECT_PROPERTY, v.DATA_PROPERTY, v.FUNCTIONAL, v.INVERSE_FUNCTIONAL, v.TRANSITIVE),
    *(v.SYMMETRIC_PROPERTY, v.ASYMMETRIC, v.IRREFLEXIVE),
]
_ANNOTATED = [v.OWL + "annotated" + end for end in ("Source", "Property", "Target")]
#: A term with one of these roles is described.
_DESCRIBING = {
    *(Role("type", cls) for cls in _DECLARATIONS),
    *(Role(end, p) for p in LINKS for end in ("subject", "object")),
    *(Role("subject", p) for p in (v.UNION, v.INTERSECTION, v.DISJOINT_UNION, v.HAS_KEY, v.CHAIN)),
    *(Role("object", p) for p in (v.ON_PROPERTY, v.SOME_VALUES, v.ALL_VALUES, v.ON_CLASS)),
    *(Role("object", p) for p in _ANNOTATED[::2]),
}
_UNCONSTRAINED = "the data uses none of the classes and properties that the axioms constrain"
_UNSHARED = "the schema describes none of the data's classes and properties"


def schema_coverage(
    data: Source, schema: Source, usage: Usage | None, axioms: Collection[Triple], *, clean: bool
) -> SchemaCoverage:
    """Compare the data with the schema. What a server will not say is left unknown.

    :param axioms: those that were read.
    :param clean: whether the run was complete, and found nothing.
    """
    if stated_size(data) == 0:
        empty = "the data has no triples" if clean else None
        return replace(coverage_of(usage, ()) if usage else SchemaCoverage(), nothing_checked=empty)
    constrained = own_terms(dict.fromkeys(named_by(axioms), 1)).keys()
    described = set(constrained)
    with Notes() as notes:
        if usage is None:
            roles = [Role(kind, term) for term in described for kind in ("type", "subject")]
            unused = clean and roles and not data.used(roles)
            return SchemaCoverage(nothing_checked=_UNCONSTRAINED if unused else None)
        defined: set[str] = set()
        for part in schema.parts:
            if part.at_hand(()) is None:
                asked = own_terms(usage.classes + usage.properties).keys() - described
                described.update(term for term, _ in part.roles_among(_DESCRIBING, asked))
            else:
                described |= part.holders(_DESCRIBING)
                names = part.holders([Role("type", v.OWL + "Ontology")])
                defined.update(name.rstrip("#/") + end for name in names for end in "#/")
    if notes.missing:
        return SchemaCoverage()
    coverage = coverage_of(usage, described, defined)
    if not clean:
        return coverage
    cause = _why_nothing(data, usage, coverage, bool(described))
    if cause and any(info.imports_unread for info in schema.outline()):
        cause = f"{_UNSHARED}, and some imports were not read"
    in_use = usage.classes + usage.properties
    if not cause and coverage.mismatches and constrained and constrained.isdisjoint(in_use):
        cause = _UNCONSTRAINED + coverage.likely_cause
    return replace(coverage, nothing_checked=cause)


def _why_nothing(
    data: Source, usage: Usage, coverage: SchemaCoverage, has_schema: bool
) -> str | None:
    assert coverage.classes and coverage.properties
    if coverage.classes.described or coverage.properties.described:
        return None
    if usage.properties[v.DIFFERENT_FROM] or usage.classes[v.ALL_DIFFERENT]:
        return None
    if not has_schema:  # then only a literal can be wrong
        reason = "there is no schema; give the ontology with --schema"
        return None if has_typed_literals(data) else reason
    # An ontology has its classes checked, whatever few foreign terms its header uses.
    axioms = sum(usage.properties[p] for p in PREDICATES)
    is_ontology = axioms and coverage.classes.triples < axioms and not coverage.mismatches
    return None if is_ontology else _UNSHARED + coverage.likely_cause


def unasserted_axioms(schema: Source) -> Iterator[str]:
    """A warning of the axioms that stand only in an `owl:Axiom` annotation, in files."""
    annotated: set[Triple] = set()
    for part in schema.parts:
        columns = [part.at_hand([end]) or () for end in _ANNOTATED]
        s, p, o = ({node: term for node, _, term in column} for column in columns)
        annotated.update((s[x], p[x], o[x]) for x in s.keys() & p.keys() & o.keys())
    axioms = {t for t in annotated if t[1] in (*PREDICATES, v.TYPE) and not is_literal(t[2])}
    if not axioms:
        return
    ends = {s for s, _, _ in axioms} | {o for _, p, o in axioms if p in v.SYMMETRIC_PREDICATES}
    subjects, predicates = set(filter(is_iri, ends)), {p for _, p, _ in axioms}
    with Notes() as notes:
        stated = set(map(_outline, schema.match(subjects=subjects, predicates=predicates)))
    absent = sorted(t for t in axioms if t[0] in subjects and _outline(t) not in stated)
    if absent and not notes.missing:
        yield (
            f"axioms that are annotated (owl:Axiom) but not asserted, and so were not used: "
            f"{len(absent):,}, such as {' '.join(map(n3, absent[0]))}"
        )


def _outline(triple: Triple) -> tuple[Term, ...]:
    """An annotation may have its own copy of a class expression."""
    return triple[:2] if is_blank(triple[2]) else undirected(triple)
