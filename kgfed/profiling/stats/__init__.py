"""`stats`: the size, vocabulary, expressivity and clustering of a graph."""
