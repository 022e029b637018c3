"""`repair`: a cheapest set of triples whose removal ends every contradiction found."""
