"""The RDFS and OWL axioms of a graph, fetched on demand."""

from kgfed.ontology.reader import Ontology

__all__ = ["Ontology"]
