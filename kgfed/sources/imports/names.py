"""The ontologies that files declare and import."""

from collections import defaultdict

from kgfed.rdf.terms import Term, is_iri
from kgfed.rdf.vocabulary import OWL, TYPE
from kgfed.sources.base import Source

IMPORTS = OWL + "imports"


def plain(iri: Term) -> str:
    """An ontology's IRI without what its spellings differ in."""
    return iri.rstrip("#/").replace("https://", "http://", 1)


def imported(files: Source) -> dict[Term, list[str]]:
    """Each IRI that some files import, with the names of those files."""
    found: dict[Term, list[str]] = defaultdict(list)
    for (_, _, iri), origins in sorted(files.origins(files.match(predicates=[IMPORTS])).items()):
        if is_iri(iri):
            found[iri] += (origin.source for origin in origins)
    return dict(found)


def declared(source: Source, importers: dict[Term, list[str]]) -> set[str]:
    """The `plain` ontology and version IRIs of what a source holds.

    OWL 1 had a file give a type to each ontology that it imports. That alone does not count.

    :param importers: what `imported` gives for the source, if it is files.
    """
    typed = source.match(predicates=[TYPE], objects=[OWL + "Ontology"])
    if doubtful := {triple for triple in typed if triple[0] in importers}:
        about = source.match(subjects={s for s, _, _ in doubtful})
        described = {s for s, _, _ in about - doubtful}
        typed -= {
            triple
            for triple, origins in source.origins(doubtful).items()
            if triple[0] not in described
            and {origin.source for origin in origins}.issubset(importers[triple[0]])
        }
    versions = source.match(predicates=[OWL + "versionIRI"])
    return {plain(s) for s, _, _ in typed} | {plain(o) for _, _, o in versions}
