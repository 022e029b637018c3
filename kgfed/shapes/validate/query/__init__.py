"""The SPARQL of a shapes file: parsed into a tree, pre-bound there, and written out."""
