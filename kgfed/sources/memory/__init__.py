"""Triples on this machine: as arrays of numbers, or in an embedded Oxigraph store."""
