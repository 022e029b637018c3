"""`validate`: checking a graph against SHACL shapes."""
