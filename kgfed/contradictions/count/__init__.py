"""`count`: fire each BGP of a catalogue at a graph."""
