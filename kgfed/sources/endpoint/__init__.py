"""SPARQL endpoints, from one HTTP exchange up to a source."""
