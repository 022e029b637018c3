"""Nodes in disjoint classes by their stated roles, and classes that can have no instance."""
