"""`shapes`: SHACL shapes from what a graph holds."""
