"""Constraints that rest on a form of a literal which a store has not kept.

A value in doubt is neither a violation nor a pass: it leaves a gap, "not checkable here".
"""

from collections.abc import Set

from kgfed.errors import IncompleteError
from kgfed.graphs import reachable
from kgfed.rdf.datatypes import DATATYPES, belongs
from kgfed.rdf.terms import Term, is_literal, literal, n3
from kgfed.rdf.vocabulary import XSD
from kgfed.shapes.validate.literals import datatype_of, in_order, stores_of, text_of
from kgfed.shapes.validate.model import ORDERS, Constraint, Shapes
from kgfed.sources import Source, report_gap
from kgfed.sources.literals import blurred, stored_as

_BY_TEXT = ("pattern", "minLength", "maxLength")
#: Stores respell even the usual spellings of these: 1.50 as 1.5, or P1D as 86400 seconds.
_RESPELLED = frozenset(
    name
    for name, datatype in DATATYPES.items()
    if datatype.space in ("float", "double", "duration") or name == XSD + "decimal"
)
_TIMES = frozenset({XSD + "dateTime", XSD + "time"})
#: A value that is taken to conform to a shape within one of these could become a violation.
_TURNING = ("not", "xone", "qualifiedMaxCount", "qualifiedMinCount")


class LostForms:
    def __init__(self, source: Source, shapes: Shapes) -> None:
        stores = stores_of(source)
        self._respelled = _RESPELLED if stores else frozenset()
        self._zoned = _TIMES if any(store.traits.adds_zones for store in stores) else frozenset()
        self._stored_as, self._blurred = stored_as(source), blurred(source)
        turned = reachable(
            (x for s in shapes.values() for c in s.constraints for x in _turned(c) if stores),
            lambda shape: (x for c in shapes[shape].constraints for x in c.references),
        )
        self._turned = {constraint for shape in turned for constraint in shapes[shape].constraints}

    def datatypes(self, constraint: Constraint) -> frozenset[Term]:
        """The datatypes of the values that may be in doubt."""
        name = constraint.name
        if name in _BY_TEXT:
            return self._respelled | self._zoned
        if name == "datatype":
            return frozenset(filter(None, [self._changed(constraint.value)]))
        if name not in ("in", "hasValue", *ORDERS):
            return frozenset()
        given = [datatype_of(term) or "" for term in constraint.members or (constraint.value,)]
        changed = () if name in ORDERS else map(self._changed, given)
        return frozenset(filter(None, changed)) | self._zoned.intersection(given)

    def doubtful(self, constraint: Constraint, values: Set[Term]) -> set[Term]:
        """The values that cannot be judged. The caller takes them to conform.

        :raises IncompleteError: if that could make a violation of them.
        """
        datatypes = self.datatypes(constraint)
        found = {
            value
            for value in (values if datatypes else ())
            if datatype_of(value) in datatypes and self._may_have_differed(constraint, value)
        }
        if found:
            wanted = f" {n3(constraint.value)}" * (constraint.name == "datatype")
            reason = (
                f"sh:{constraint.name}{wanted} is not checkable here: the store does not keep the "
                f"values that it returns as {n3(min(datatype_of(v) or '' for v in found))} in the "
                "form in which they were written; check the files"
            )
            if constraint in self._turned:
                raise IncompleteError(reason)
            report_gap(reason)
        return found

    def _changed(self, datatype: Term) -> Term | None:
        """What a datatype comes back as, if that does not show whether a literal had it."""
        return self._stored_as.get(datatype, datatype if datatype in self._blurred else None)

    def _may_have_differed(self, constraint: Constraint, value: Term) -> bool:
        name, given = constraint.name, constraint.value
        if name == "datatype":
            return belongs(literal(text_of(value), given), given) is not None or (
                given not in DATATYPES
            )
        if name in ORDERS:
            return not (in_order(value, "<=", given) or in_order(value, ">=", given))
        if name in _BY_TEXT or datatype_of(value) in self._zoned:
            return True
        return any(
            is_literal(term)
            and self._changed(datatype_of(term) or "") == datatype_of(value)
            and (text_of(term) == text_of(value) or in_order(term, "<=", value))
            and not in_order(term, "<", value)
            for term in constraint.members or (given,)
        )


def _turned(constraint: Constraint) -> tuple[Term, ...]:
    return constraint.references if constraint.name in _TURNING else ()
