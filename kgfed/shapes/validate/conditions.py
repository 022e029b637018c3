"""Constraints on one value, as conditions that a server can test.

Servers differ on odd literals, so a condition need not be exact. It errs to one known side: asked
for the values that *surely* conform it may miss some, and otherwise it may let too many through.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from kgfed.rdf.datatypes import (
    BOUNDS,
    DATATYPES,
    DAY,
    LANG_STRING,
    SECOND,
    STRING,
    USUAL_SPELLINGS,
    value_of,
)
from kgfed.rdf.terms import Term, is_iri, is_literal, literal
from kgfed.rdf.vocabulary import XSD
from kgfed.shapes.validate.guard import has_code_point
from kgfed.shapes.validate.literals import Literals, datatype_of, language_of, text_of
from kgfed.shapes.validate.lost import LostForms
from kgfed.shapes.validate.model import (
    NODE_KINDS,
    ORDERS,
    Constraint,
    Shape,
    Shapes,
    Step,
    only_step,
)
from kgfed.shapes.validate.neighbourhood import TYPES, Neighbourhood
from kgfed.sources import BATCH
from kgfed.sources.query import can_be_sent

_DEEPEST = 6
_NUMBERS = (*BOUNDS, XSD + "decimal", XSD + "float", XSD + "double")
#: Spellings of moments that sort as their values do.
_SORTABLE = (
    (XSD + "date", DAY),
    (XSD + "gYear", "[0-9]{4}"),
    (XSD + "dateTime", f"{DAY}T{SECOND}"),
    (XSD + "dateTime", f"{DAY}T{SECOND}Z"),
)


class Condition(NamedTuple):
    """A kind of test, as `queries/shapes/conditions.rq.j2` writes it, and its arguments."""

    kind: str
    arguments: tuple[Any, ...] = ()

    def leaves(self) -> Iterator["Condition"]:
        if self.kind in ("all", "any", "not"):
            yield from (leaf for inner in self.arguments for leaf in inner.leaves())
        else:
            yield self


ALWAYS, NEVER = Condition("all"), Condition("any")


def all_of(conditions: Iterable[Condition]) -> Condition:
    return _joined(conditions, ALWAYS, NEVER)


def any_of(conditions: Iterable[Condition]) -> Condition:
    """Alternative classes become one list, which needs only one look at a value's types."""
    options = list(conditions)
    typed = [
        c for c in options if c.kind == "linked" and c.arguments[0] == TYPES and c.arguments[1]
    ]
    if len(typed) > 1:
        classes = tuple(sorted({cls for condition in typed for cls in condition.arguments[1]}))
        options = [c for c in options if c not in typed] + [Condition("linked", (TYPES, classes))]
    return _joined(options, NEVER, ALWAYS)


def negation(condition: Condition) -> Condition:
    if condition.kind == "not":
        inner: Condition = condition.arguments[0]
        return inner
    return {ALWAYS: NEVER, NEVER: ALWAYS}.get(condition, Condition("not", (condition,)))


def well_formed(datatype: Term) -> Condition:
    """Literals that are surely well formed, if they have the datatype."""
    if datatype in (STRING, LANG_STRING) or datatype not in DATATYPES:
        return ALWAYS
    return _spelled(USUAL_SPELLINGS[datatype]) if USUAL_SPELLINGS[datatype] else NEVER


def ordered(sign: str, bound: Term | None) -> Condition:
    """Values that surely compare so with a literal, or else with the other value of a pair."""
    options = []
    if bound is None or (
        datatype_of(bound) in _NUMBERS and value_of(bound) and text_of(bound)[-1].isdigit()
    ):
        options.append(Condition("number", (sign, bound, _NUMBERS)))
    for datatype, spelling in _SORTABLE:
        if bound is None or (
            datatype_of(bound) == datatype and re.fullmatch(spelling, text_of(bound))
        ):
            text = None if bound is None else text_of(bound)
            options.append(Condition("moment", (sign, text, datatype, f"^{spelling}$")))
    return any_of(options)


class Conditions:
    """Makes the conditions of one validation, for a server that does or does not know Unicode."""

    def __init__(
        self,
        shapes: Shapes,
        graph: Neighbourhood,
        literals: Literals,
        lost: LostForms,
        unicode: bool,
    ) -> None:
        self._shapes = shapes
        self._graph = graph
        self._literals = literals
        self._lost = lost
        self._unicode = unicode

    def shape(self, name: Term, surely: bool, depth: int = 0) -> Condition:
        """The values that conform to a shape."""
        shape = self._shapes[name]
        if depth > _DEEPEST:
            return NEVER if surely else ALWAYS
        if shape.path is not None:
            return all_of(self._presence(shape, c, surely) for c in shape.constraints)
        return all_of(self.constraint(c, surely, depth + 1) for c in shape.constraints)

    def constraint(self, constraint: Constraint, surely: bool, depth: int = 0) -> Condition:
        """The values that meet a constraint which looks at each value alone."""
        condition = self._constraint(constraint, surely, depth)
        if not (datatypes := self._lost.datatypes(constraint)):
            return condition
        in_doubt = Condition("datatype", self._literals.in_tests(*datatypes))
        return all_of([condition, negation(in_doubt)]) if surely else any_of([condition, in_doubt])

    def _constraint(self, constraint: Constraint, surely: bool, depth: int) -> Condition:
        def inner(sure: bool) -> list[Condition]:
            return [self.shape(name, sure, depth) for name in constraint.shapes]

        match constraint.name:
            case "node" | "property" | "and":
                return all_of(inner(surely))
            case "not":
                return negation(all_of(inner(not surely)))
            case "xone" if surely:
                others = list(enumerate(inner(False)))
                return any_of(
                    all_of([one, *(negation(other) for j, other in others if j != i)])
                    for i, one in enumerate(inner(True))
                )
            case "or" | "xone":
                return any_of(inner(surely))
            case "class":
                classes = self._graph.in_use(self._graph.subclasses(constraint.value))
                return _linked(TYPES, classes, surely)
            case "nodeKind":
                return any_of(Condition(sort) for sort in sorted(NODE_KINDS[constraint.value]))
            case "datatype":
                return self._datatype(constraint.value, surely)
            case "in" | "hasValue":
                terms = constraint.members or (constraint.value,) * (constraint.name != "in")
                return _among(terms, surely, self._literals)
        return self._sure(constraint) if surely else ALWAYS

    def _sure(self, constraint: Constraint) -> Condition:
        """The constraints for which only the sure side has a condition."""
        named = negation(Condition("blank"))
        match constraint.name:
            case "minLength" | "maxLength":
                sign = ">=" if constraint.name == "minLength" else "<="
                return all_of([named, _TEXTUAL, Condition("length", (sign, constraint.number))])
            case "pattern" if not has_code_point(constraint.value):
                return all_of([named, _TEXTUAL, *self._pattern(constraint)])
            case "languageIn":
                ranges = [text_of(tag) for tag in constraint.members if not has_code_point(tag)]
                return any_of(Condition("language", (tag,)) for tag in ranges if tag)
            case "closed" if len(constraint.members) <= BATCH:
                allowed = tuple(filter(can_be_sent, constraint.members))
                return negation(Condition("stray", allowed))
            case name if name in ORDERS and is_literal(constraint.value):
                return ordered(ORDERS[name], constraint.value)
        return NEVER

    def _pattern(self, constraint: Constraint) -> Iterator[Condition]:
        """Dialects agree on printable ASCII, and Oxigraph agrees on letters as well."""
        pattern = text_of(constraint.value)
        if "-[" in pattern or "[:" in pattern or set(constraint.flags) - {"i"}:
            yield NEVER
        if not self._unicode or re.search(r"\\[wWsSbBdD]", pattern) or constraint.flags:
            yield negation(Condition("regex", ("[^ -~]", "")))
        yield Condition("regex", (pattern, constraint.flags))

    def _datatype(self, datatype: Term, surely: bool) -> Condition:
        if datatype == LANG_STRING:
            return Condition("language", ("*",))
        if not can_be_sent(datatype):
            return NEVER if surely else ALWAYS
        self._literals.note(datatype)
        typed = Condition("datatype", self._literals.in_tests(datatype))
        return all_of([typed, well_formed(datatype)]) if surely else typed

    def _presence(self, shape: Shape, constraint: Constraint, surely: bool) -> Condition:
        """Of a property shape within a condition, only "has a value" and "has none" are tested."""
        step = only_step(shape.path)
        if step and can_be_sent(step.predicate):
            linked = Condition("linked", (step, ()))
            if constraint.name == "hasValue" and is_iri(constraint.value):
                return _linked(step, [constraint.value], surely)
            if (constraint.name, constraint.number) == ("minCount", 1):
                return linked
            if (constraint.name, constraint.number) == ("maxCount", 0):
                return negation(linked)
        return NEVER if surely else ALWAYS


#: A server may give a number or a boolean one spelling in an answer and another in a test.
_TEXTUAL = negation(Condition("datatype", (XSD + "boolean", XSD + "float", XSD + "double")))


def _joined(conditions: Iterable[Condition], neutral: Condition, decisive: Condition) -> Condition:
    kept = tuple(dict.fromkeys(c for c in conditions if c != neutral))
    if decisive in kept:
        return decisive
    return kept[0] if len(kept) == 1 else Condition(neutral.kind, kept)


def _spelled(pattern: str) -> Condition:
    """In some dialects `$` also matches before a last line break."""
    breaks = Condition("regex", ("[^ -~]", ""))
    return all_of([Condition("regex", (f"^({pattern})$", "")), negation(breaks)])


def _linked(step: Step, ends: Iterable[Term], surely: bool) -> Condition:
    wanted = sorted(ends)
    named = tuple(filter(can_be_sent, wanted))[:BATCH]
    if len(named) < len(wanted) and not surely:
        return ALWAYS
    return Condition("linked", (step, named)) if named else NEVER


def _among(terms: tuple[Term, ...], surely: bool, stored: Literals) -> Condition:
    iris = tuple(term for term in terms if is_iri(term) and can_be_sent(term))[:BATCH]
    literals = [term for term in terms if is_literal(term) and not has_code_point(term)][:BATCH]
    if not surely and len(iris) + len(literals) < len(terms):
        return ALWAYS
    options = [Condition("one_of", iris) if iris else NEVER]
    if literals and not surely:
        return any_of([*options, Condition("literal")])
    groups: dict[Condition, list[Term]] = {}
    for term in literals:
        tag = language_of(term)
        datatypes = stored.in_tests(datatype_of(term) or "")
        sort = Condition("tag", (tag,)) if tag else Condition("datatype", datatypes)
        groups.setdefault(sort, []).append(literal(text_of(term)))
    options += [all_of([sort, Condition("text", tuple(texts))]) for sort, texts in groups.items()]
    return any_of(options)
