"""Blank nodes, described by their triples."""

from collections import defaultdict
from collections.abc import Callable, Collection

from kgfed.rdf.terms import Term, Triple, is_blank, is_literal, n3
from kgfed.rdf.vocabulary import FIRST, REST

#: The most triples in one description, and the longest literal.
SHOWN, WIDTH = 6, 80


def describe_blanks(match: Callable[..., set[Triple]], nodes: Collection[Term]) -> dict[Term, str]:
    """Each node but the cells of lists, in brackets. One with few triples gets its in-links too.

    :param match: the method of that name of a source.
    """
    lines: dict[Term, list[str]] = defaultdict(list)
    own = match(subjects=nodes)
    cells = {s for s, p, _ in own if p in (FIRST, REST)}
    for s, p, o in sorted(own, key=lambda triple: (triple[1], _short(triple[2]))):
        if s not in cells:
            lines[s].append(f"{n3(p)} {_short(o)}")
    bare = {node for node in nodes if len(lines[node]) < 3} - cells
    for s, p, o in sorted(match(objects=bare), key=lambda triple: (_short(triple[0]), triple[1])):
        lines[o].append(f"is {n3(p)} of {_short(s)}")
    return {
        node: f"[ {' ; '.join(found[:SHOWN] + ['…'] * (len(found) > SHOWN))} ]"
        for node, found in lines.items()
        if found
    }


def _short(term: Term) -> str:
    if is_literal(term) and term.rindex('"') > WIDTH:
        return term[:WIDTH].rstrip("\\") + '…"'
    return "[]" if is_blank(term) else n3(term)
