"""The canonical graphs of a pattern: a new term for each variable.

What follows from such a graph follows from every match of the pattern.
"""

import random
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import filterfalse

from kgfed.patterns.conditions import Condition
from kgfed.rdf.datatypes import is_ill_typed
from kgfed.rdf.terms import Term, Triple, is_variable, literal
from kgfed.rdf.vocabulary import XSD, is_vocabulary

Binding = dict[Term, Term]

FROZEN = "urn:kgfed:frozen:"
#: How many ways to meet a pattern's conditions are tried, and the steps to look for one.
WITNESSES, _STEPS = 6, 20_000

_TEXTS = ("a", "b", "0", "1", "01", "2", "-1", "0.5", "true", "2000-01-01", "2000-01-01T00:00:00Z")
_DATATYPES = tuple(XSD + name for name in ("string", "integer", "decimal", "double"))


def bindings(
    triples: Iterable[Triple], conditions: Sequence[Condition], literals: Collection[Term] = ()
) -> list[Binding]:
    """A new IRI for each variable, but sample terms for `literals` and those under conditions.

    The list is empty if no samples meet the conditions.
    """
    fresh = {x: FROZEN + x[1:] for triple in triples for x in triple if is_variable(x)}
    if not (conditions or literals):
        return [fresh]
    arguments = list(dict.fromkeys(t for c in conditions for t in c.arguments))
    named = [t for t in arguments if is_vocabulary(t)]
    odd = [literal("<  \x00", datatype) for datatype in named] + [literal("a", language="en")]
    datatypes = [*_DATATYPES, *named]
    variables = [term for term in arguments if is_variable(term)]
    found = []
    for seed in range(WITNESSES):
        texts = random.Random(seed).sample(_TEXTS, len(_TEXTS))
        turned = datatypes[seed:] + datatypes[:seed]
        samples = [literal(text, datatype) for datatype in turned for text in texts] + odd
        choices = {x: [fresh[x], *samples] if seed == 0 else samples for x in variables}
        choices |= {x: list(filterfalse(is_ill_typed, samples)) for x in literals}
        if (witness := _witness(choices, conditions)) is not None:
            found.append(fresh | witness)
    return found


def freeze(triples: Iterable[Triple], bound: Binding) -> list[Triple]:
    frozen = ((bound.get(s, s), bound.get(p, p), bound.get(o, o)) for s, p, o in triples)
    return list(dict.fromkeys(frozen))


def _witness(choices: dict[Term, list[Term]], conditions: Sequence[Condition]) -> Binding | None:
    def extensions(bound: Binding, variable: Term) -> Iterator[Binding]:
        return (bound | {variable: term} for term in choices[variable])

    stack: list[Iterator[Binding]] = [iter([{}])]
    for _ in range(_STEPS):
        if not stack:
            break
        if (bound := next(stack[-1], None)) is None:
            stack.pop()
            continue
        free = [x for x in choices if x not in bound]
        if all(c.holds(bound) for c in conditions if set(free).isdisjoint(c.arguments)):
            if not free:
                return bound
            stack.append(extensions(bound, free[0]))
    return None
