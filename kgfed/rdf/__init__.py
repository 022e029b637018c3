"""Terms, vocabulary, the values of literals and SPARQL text. Nothing here reads or writes."""
