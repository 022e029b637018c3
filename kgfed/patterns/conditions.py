"""Conditions that a contradiction rests on, beyond its triples."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from kgfed.rdf.datatypes import belongs, datatype_of, differ, identity, is_ill_typed
from kgfed.rdf.terms import Term, is_literal


class Test(NamedTuple):
    """How a kind of condition is written, with `{0}`, `{1}` for its arguments, and decided.

    SPARQL cannot see value spaces, so the expression of a test that is not `exact` only comes
    close to `decide`.
    """

    expression: str
    decide: Callable[..., bool]
    symmetric: bool = False
    exact: bool = False
    #: The same expression for printed queries, if some engine cannot run the first.
    portable: str | None = None


#: The only conditions that a pattern may carry. Their names are part of anti-pattern ids.
TESTS = {
    "differ": Test("{0} != {1}", lambda a, b: identity(a) != identity(b), True, exact=True),
    "other-value": Test("isLiteral({0}) && isLiteral({1}) && {0} != {1}", differ, True),
    "same-value": Test(
        "{0} = {1} && !sameTerm({0}, {1})",
        lambda a, b: a != b and identity(a) == identity(b),
        True,
        portable="{0} = {1} && (STR({0}) != STR({1}) || DATATYPE({0}) != DATATYPE({1}))",
    ),
    "ill-typed": Test(
        "DATATYPE({0}) = {1} && !COALESCE({0} <= {0}, false)",
        lambda a, datatype: is_literal(a) and datatype_of(a) == datatype and is_ill_typed(a),
    ),
    "outside": Test("DATATYPE({0}) != {1}", lambda a, datatype: belongs(a, datatype) is False),
    "inside": Test("DATATYPE({0}) = {1}", lambda a, datatype: belongs(a, datatype) is True),
    "literal": Test("isLiteral({0})", is_literal, exact=True),
}


class Condition(NamedTuple):
    """One of `TESTS`, applied to some terms."""

    test: str
    arguments: tuple[Term, ...]

    def write(self, spell: Callable[[Term], str], *, portable: bool = False) -> str:
        """The condition as a SPARQL expression."""
        test = TESTS[self.test]
        return ((portable and test.portable) or test.expression).format(*map(spell, self.arguments))

    def holds(self, bound: Mapping[Term, Term]) -> bool:
        """Whether the condition is true of the terms that its variables are bound to."""
        return TESTS[self.test].decide(*(bound.get(term, term) for term in self.arguments))


def read_condition(expression: str, read_term: Callable[[str], Term]) -> Condition | None:
    """The condition that an expression spells, if it is one of `TESTS`."""
    forms = [
        (name, text) for name, t in TESTS.items() for text in (t.expression, t.portable) if text
    ]
    for name, text in forms:
        shape = re.escape("".join(text.split()))
        for place, group in enumerate("ab"):
            slot = re.escape(f"{{{place}}}")
            shape = shape.replace(slot, rf"(?P<{group}>[?$]\w+|<[^<>]*>|[\w-]*:[\w-]+)", 1)
            shape = shape.replace(slot, f"(?-i:(?P={group}))")
        if match := re.fullmatch(shape, "".join(expression.split()), re.IGNORECASE):
            return Condition(name, tuple(map(read_term, match.groupdict().values())))
    return None
