"""Reading RDF files as they are really published."""
