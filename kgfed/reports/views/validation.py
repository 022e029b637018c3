"""The report of `validate`."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from kgfed.rdf.terms import Term, is_blank, is_literal, literal, n3
from kgfed.rdf.vocabulary import FIRST, REST, TYPE
from kgfed.reports.coverage import coverage_data, headline
from kgfed.reports.csv import as_csv
from kgfed.reports.document import Block, Document, Omitted, Section, Table
from kgfed.reports.words import Names, number
from kgfed.shapes.validate.blanks import Blank
from kgfed.shapes.validate.literals import language_of, text_of
from kgfed.shapes.validate.model import SH, Path, path_tokens
from kgfed.shapes.validate.results import (
    LEVELS,
    Failure,
    Validation,
    level_of,
    shacl_report,
    with_labels,
)
from kgfed.sources import SourceInfo

RULES, EXAMPLES, TERMS, WIDTH = 5, 5, 6, 60

#: What each constraint wants, of the terms that it names.
_WANTS = {
    "Class": "be an instance of {all}",
    "Datatype": "be a well-formed {all}",
    "NodeKind": "be of the kind {all}",
    "MinCount": "have at least {values}",
    "MaxCount": "have at most {values}",
    "QualifiedMinCount": "have at least {values} of {rest}",
    "QualifiedMaxCount": "have at most {values} of {rest}",
    "MinExclusive": "be above {all}",
    "MinInclusive": "be at least {all}",
    "MaxExclusive": "be below {all}",
    "MaxInclusive": "be at most {all}",
    "MinLength": "have at least {all} characters",
    "MaxLength": "have at most {all} characters",
    "Pattern": "match {all}",
    "LanguageIn": "be in one of the languages {all}",
    "UniqueLang": "use each language once",
    "Equals": "have the same values as {all}",
    "Disjoint": "share no value with {all}",
    "LessThan": "be below the values of {all}",
    "LessThanOrEquals": "be at most the values of {all}",
    "Not": "not fit {all}",
    "And": "fit all of {all}",
    "Or": "fit one of {all}",
    "Xone": "fit exactly one of {all}",
    "Node": "fit {all}",
    "Closed": "not be used, since the shape is closed",
    "HasValue": "have the value {all}",
    "In": "be one of {all}",
    "SPARQL": "pass the shape's SPARQL query",
}
_COLUMNS = ("severity", "focus_node", "path", "value", "shape", "component", "message")


class _Names(Names):
    """`blanks` has the description of each blank node, which every format gives in its place."""

    def __init__(self, result: Validation) -> None:
        shapes = SourceInfo(
            name="shapes", scope="", triples=None, prefixes={"sh": SH, **result.prefixes}
        )
        super().__init__(replace(result.run, sources=(*result.run.sources, shapes)))
        self.blanks = {node: self._described(blank) for node, blank in result.blanks.items()}

    def node(self, term: Term) -> str:
        return self.blanks.get(term) or self.short(term)

    def _described(self, blank: Blank) -> str:
        way = self.short(blank.way[0]) if blank.way else "a blank node"
        for step in blank.way[1:]:
            if step != REST:
                way = f"an item in {way}" if step == FIRST else f"the {self.short(step)} of {way}"
        own = [
            f"{'a' if p == TYPE else self.short(p)} {self._value(o)}"
            for p, o in blank.properties[:TERMS]
        ]
        while len(own) > 2 and sum(map(len, own)) > 2 * WIDTH:
            own.pop()
        own += ["…"] * (len(blank.properties) > len(own))
        return f"{way} [ {' ; '.join(own)} ]" if own else way

    def _value(self, term: Term) -> str:
        if is_literal(term) and len(text_of(term)) > WIDTH:
            return literal(text_of(term)[:WIDTH] + "…")
        return "[]" if is_blank(term) else _term(term, self)


def data(result: Validation) -> dict[str, Any]:
    names = _Names(result)
    return {
        "conforms": result.conforms,
        "severity": result.severity,
        "shapes": result.shapes,
        "shapes_checked_by_pyshacl": result.delegated,
        "counts": _levels(result),
        "results": [
            {
                "severity": level_of(failure.severity),
                "focus_node": failure.focus,
                "path": _path(failure.path),
                "value": failure.value,
                "focus_description": names.blanks.get(failure.focus),
                "value_description": names.blanks.get(failure.value or ""),
                "shape": failure.shape,
                "targeted_shape": failure.targeted_shape,
                "component": failure.component,
                "rule": _rule(failure, names),
                "message": _message(failure, names),
            }
            for failure in result.results
        ],
        "unchecked": [{"shape": shape, "reason": reason} for shape, reason in result.unchecked],
        "ill_formed": [found._asdict() for found in result.ill_formed],
        "coverage": coverage_data(result.schema_coverage, result.run, result.not_checked),
    }


def document(result: Validation) -> Document:
    names = _Names(result)
    groups: dict[object, list[Failure]] = {}
    for f in result.results:
        groups.setdefault(
            (f.shape, f.targeted_shape, f.path, f.component, f.expected, f.constraint), []
        ).append(f)
    rules = sorted(groups.values(), key=lambda g: (-LEVELS.index(level_of(g[0].severity)), -len(g)))
    rows = [
        (level_of(g[0].severity), len(g), _shape(g[0], names), _rule(g[0], names)) for g in rules
    ]
    blocks: list[Block] = [Table(("severity", "results", "shape", "rule"), rows)]
    for place, (group, row) in enumerate(zip(rules, rows, strict=True)):
        blocks.append(Section(f"{row[2]}: {row[3]}", [_examples(group, names)], place >= RULES))
    if len(rules) > RULES:
        blocks.append(Omitted(len(rules) - RULES, "rule"))
    sections = [Section("Broken rules", blocks)] if rules else []
    unchecked = [f"{names.short(kind)} ({n:,})" for kind, n in sorted(result.not_checked.items())]
    lines = headline(result.schema_coverage, result.run, names, unchecked, "The shapes describe")
    return Document("SHACL validation", _verdict(result), sections, lines)


def _shacl(result: Validation) -> str:
    names = _Names(result)
    said = {failure: _message(failure, names) for failure in result.results}
    return shacl_report(result, said, names.blanks)


def _csv(result: Validation) -> str:
    rows = []
    for found in data(result)["results"]:
        found["focus_node"] = found["focus_description"] or found["focus_node"]
        found["value"] = found["value_description"] or found["value"]
        rows.append([found[column] or "" for column in _COLUMNS])
    return as_csv(Table(_COLUMNS, rows))


FORMATS = {"shacl": _shacl, "csv": _csv}


def _verdict(result: Validation) -> str:
    shapes = number(result.shapes, "shape")
    scope = "" if result.severity == "info" else f" of severity {result.severity} or above"
    if reason := result.schema_coverage.nothing_checked:
        return f"Nothing was checked: {reason}."
    if not result.results:
        if result.complete:
            return f"The graph conforms to {shapes}: no result{scope}."
        return f"No result{scope} found with {shapes}, but not everything was checked."
    counts = [
        number(count, level.replace("info", "note"), exact=result.complete)
        for level, count in _levels(result).items()
        if count
    ]
    nodes = number(len({failure.focus for failure in result.results}), "focus node")
    return f"The graph does not conform: {', '.join(counts)} at {nodes}."


def _levels(result: Validation) -> dict[str, int]:
    counts = Counter(level_of(failure.severity) for failure in result.results)
    return {level: counts[level] for level in reversed(LEVELS)}


def _examples(group: Sequence[Failure], names: _Names) -> Table:
    cells: dict[str, list[Any]] = {
        "focus node": [names.node(failure.focus) for failure in group],
        "value": [(f.value and f.value != f.focus and names.node(f.value)) or "" for f in group],
        "values": [failure.found for failure in group],
        "message": [_own_message(failure, names) or "" for failure in group],
    }
    shown = {name: own for name, own in cells.items() if set(own) - {"", None}}
    return Table(list(shown), list(zip(*shown.values(), strict=True)), EXAMPLES)


def _shape(failure: Failure, names: Names) -> str:
    named = [node for node in (failure.shape, failure.targeted_shape) if not is_blank(node)]
    return names.short(named[0]) if named else "a blank shape"


def _rule(failure: Failure, names: Names) -> str:
    subject = _path(failure.path, names.short) or "the node"
    component = failure.component.removeprefix(SH).removesuffix("ConstraintComponent")
    wants = _WANTS.get(component, "")
    if not wants or ("{" in wants and not failure.expected):
        return f"{subject} must meet {names.short(failure.component)}"
    terms = [_term(term, names) for term in failure.expected] or [""]
    terms[TERMS:] = ["…"] * (len(terms) > TERMS)
    values = f"{terms[0]} value{'' if terms[0] == '1' else 's'}"
    return f"{subject} must " + wants.format(all=", ".join(terms), rest=terms[-1], values=values)


def _term(term: Term, names: Names) -> str:
    if is_blank(term):
        return "a nested shape"
    return text_of(term) if term.endswith(("#integer>", "#decimal>")) else names.short(term)


def _message(failure: Failure, names: _Names) -> str:
    found = "" if failure.found is None else f", but has {failure.found:,}"
    return _own_message(failure, names) or _rule(failure, names) + found


def _own_message(failure: Failure, names: _Names) -> str | None:
    """The shape's own words, English where there is a choice."""
    ranked = sorted(failure.messages, key=lambda m: (language_of(m) or "en")[:2] != "en")
    return with_labels(text_of(ranked[0]), names.blanks) if ranked else None


def _path(path: Path | None, spell: Callable[[Term], str] | None = None) -> str | None:
    """A predicate as it is, and any other path as SPARQL writes it."""
    if path is None or (isinstance(path, str) and not spell):
        return path
    return "".join(t if len(t) == 1 else (spell or n3)(t) for t in path_tokens(path))
