"""Class clashes that are minimal only because a literal has no classes.

Through a symmetric or inverse property, a range reaches the subject of a link. With an IRI as the
value, fewer triples would make that value clash; with a literal, only the subject does.
"""

from collections.abc import Sequence
from functools import lru_cache

from kgfed.contradictions.disjointness.patterns import Match, anonymous, check_clash, shape_of
from kgfed.patterns import with_variables
from kgfed.rdf.terms import Triple, is_literal


def literal_match(assertions: Sequence[Triple], axioms: Sequence[Triple]) -> Match | None:
    """The shape of such a clash. None for any other, and for triples that are not minimal."""
    valued = frozenset(at for at, (_, _, o) in enumerate(assertions) if is_literal(o))
    apart = [(s, p, f"{o}{at}" if at in valued else o) for at, (s, p, o) in enumerate(assertions)]
    named, nodes = anonymous(apart)
    match = _match(tuple(with_variables([*named, *axioms])[0]), len(named), valued)
    return match and Match(match.pattern, frozenset(nodes[site] for site in match.sites))


@lru_cache(maxsize=1 << 12)
def _match(triples: tuple[Triple, ...], count: int, valued: frozenset[int]) -> Match | None:
    sites = check_clash(triples).sites
    literals = {triples[at][2]: f'"{at}"' for at in valued if triples[at][2] in sites}
    kept = tuple((s, p, literals.get(o, o)) for s, p, o in triples)
    return shape_of(kept, count) if literals else None
