"""`sample`: a smaller graph, as connected as its source, with chosen contradictions."""
