"""The integrity conditions of SKOS, for data that uses it."""

from collections import defaultdict
from collections.abc import Iterator

from kgfed.contradictions.disjointness.closure import KIND
from kgfed.contradictions.faults import faults_in, ranked_faults
from kgfed.contradictions.results import Analysis, Fault
from kgfed.contradictions.search import KINDS, search
from kgfed.ontology.axioms import Phrase
from kgfed.ontology.rules import DISJOINT_PROPERTIES
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple, is_literal, literal_parts
from kgfed.sources import Notes, Role, Source, TableSource
from kgfed.sources.usage import Usage

SKOS = v.WELL_KNOWN["skos"]
#: The integrity conditions S9, S13, S27, S37 and S46 of the SKOS Reference, with their premises.
_AXIOMS: list[Triple] = [
    (SKOS + s, p, o if v.is_vocabulary(o) else SKOS + o)
    for p, pairs in {
        v.DISJOINT: "Concept ConceptScheme, Collection Concept, Collection ConceptScheme",
        v.SUBCLASS: "OrderedCollection Collection",
        v.PROPERTY_DISJOINT: """prefLabel altLabel, prefLabel hiddenLabel, altLabel hiddenLabel,
            related broaderTransitive, exactMatch broadMatch, exactMatch relatedMatch""",
        v.SUBPROPERTY: """broader broaderTransitive, broadMatch broader, relatedMatch related,
            related semanticRelation, broaderTransitive semanticRelation,
            closeMatch semanticRelation, exactMatch closeMatch, topConceptOf inScheme""",
        v.INVERSE: """narrower broader, narrowerTransitive broaderTransitive,
            narrowMatch broadMatch, hasTopConcept topConceptOf""",
        v.DOMAIN: """semanticRelation Concept, topConceptOf Concept, member Collection,
            memberList OrderedCollection""",
        v.RANGE: "semanticRelation Concept, inScheme ConceptScheme",
        v.TYPE: f"""broaderTransitive {v.TRANSITIVE}, related {v.SYMMETRIC_PROPERTY},
            relatedMatch {v.SYMMETRIC_PROPERTY}, exactMatch {v.SYMMETRIC_PROPERTY}""",
    }.items()
    for s, o in map(str.split, pairs.split(","))
]
_TERMS = {term for triple in _AXIOMS for term in triple if term.startswith(SKOS)}


def skos_faults(
    data: Source, usage: Usage | None, result: Analysis, path_limit: int, notes: Notes
) -> tuple[Fault, ...]:
    """The broken conditions, less those that a run has found as contradictions.

    The SKOS triples are read whole, so a server whose `usage` was not counted is left alone.
    """
    if not result.complete or not set(KINDS) <= set(result.kinds):
        return ()
    if usage is None:
        if data.used([Role("subject", term) for term in _TERMS]):
            notes.warnings.append("the integrity conditions of SKOS were not checked; use a dump")
        return ()
    classes, properties = (_TERMS.intersection(counts) for counts in usage[::-1])
    if not (classes or properties):
        return ()
    triples = data.match(predicates=properties) | data.match(predicates=[v.TYPE], objects=classes)
    graph = TableSource.of([*sorted(triples), *_AXIOMS])
    counter = search(graph, (KIND, DISJOINT_PROPERTIES), path_limit, Notes()).counter
    notes.warnings += [f"SKOS was not checked in full: {gap}" for gap in notes.missing[:1]]
    known = {cause.violation.rule for cause in result.causes}
    return ranked_faults(
        f for f in (*faults_in(counter), *_second_labels(graph)) if f.rule not in known
    )


def _second_labels(graph: Source) -> Iterator[Fault]:
    """Condition S14: a thing has at most one preferred label in each language."""
    labels = defaultdict(list)
    for triple in graph.match(predicates=[SKOS + "prefLabel"]):
        if is_literal(triple[2]):
            labels[triple[0], literal_parts(triple[2]).language].append(triple)
    if rivals := sorted(sorted(found) for found in labels.values() if len(found) > 1):
        rule = Phrase("a thing has one {0} in each language", (SKOS + "prefLabel",))
        entities = tuple(sorted({found[0][0] for found in rivals}))
        yield Fault(rule, entities, tuple(t for found in rivals for t in found), tuple(rivals[0]))
