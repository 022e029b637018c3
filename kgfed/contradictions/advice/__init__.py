"""Which statements are most likely wrong, by the evidence of the graph itself."""
