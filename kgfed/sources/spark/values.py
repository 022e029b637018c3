"""RDF terms and their values, as expressions of Spark SQL. NULL is unbound, or an error."""

import json
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from kgfed.rdf.algebra import UnsupportedError
from kgfed.rdf.datatypes import BOUNDS, LANG_STRING, STRING
from kgfed.rdf.terms import Term, is_iri, is_literal, literal_parts
from kgfed.rdf.vocabulary import XSD

Sort = Literal["term", "iri", "text", "integer", "boolean"]

#: Starts the message of a query that fails on purpose.
REFUSAL = "kgfed does not "
#: Spark skips the stored batches that a list rules out, but only if it is this short.
_SHORT_LIST, _SHORT_LISTS = 10, 6
_DECIMAL = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_NUMBER = (
    rf'\A"(?:[+-]?[0-9]+"\^\^<{XSD}(?:{"|".join(name.removeprefix(XSD) for name in BOUNDS)})'
    rf'|{_DECIMAL}"\^\^<{XSD}decimal'
    rf'|(?:{_DECIMAL}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN)"\^\^<{XSD}(?:float|double))>\z'
)


class Value(NamedTuple):
    """An expression that gives any term in kgfed's spelling, or else a plain value of one sort."""

    sql: str
    sort: Sort = "term"
    constant: Term | None = None


UNBOUND = Value("CAST(NULL AS STRING)")


def quoted(text: str) -> str:
    """A string constant. All that could mean something to Spark, such as `${…}`, is escaped."""

    def escape(match: re.Match[str]) -> str:
        return f"\\u{ord(match[0]):04X}" if match[0] <= "\uffff" else match[0]

    return "'" + re.sub(r"[^ !\"#%&(-\[\]-~]", escape, text) + "'"


def table(columns: Sequence[str], rows: Iterable[Sequence[str | None]]) -> str:
    """A query for some rows of strings, however many. It needs no Python on the executors."""
    cells = ", ".join(f"get(row, {place}) AS {name}" for place, name in enumerate(columns))
    listed = f"from_json({quoted(json.dumps(list(rows)))}, 'array<array<string>>')"
    return f"SELECT {cells} FROM (SELECT explode({listed}) AS row)"


def among(column: str, terms: Collection[Term]) -> str:
    """Whether a column has one of some terms."""
    listed = list(map(quoted, sorted(terms)))
    if len(listed) > _SHORT_LIST * _SHORT_LISTS:
        bounds = f"{column} >= {listed[0]} AND {column} <= {listed[-1]}"
        return f"({bounds} AND {column} IN ({', '.join(listed)}))"
    lists = (listed[at : at + _SHORT_LIST] for at in range(0, len(listed), _SHORT_LIST))
    return "(" + (" OR ".join(f"{column} IN ({', '.join(one)})" for one in lists) or "false") + ")"


def constant(term: Term) -> Value:
    if is_iri(term):
        return Value(quoted(term), "iri", term)
    text, datatype, _ = literal_parts(term)
    if datatype == STRING:
        return Value(quoted(text), "text", term)
    if datatype == XSD + "integer" and re.fullmatch("0|-?[1-9][0-9]{0,14}", text):
        return Value(f"({text}L)", "integer", term)
    if datatype == XSD + "boolean" and text in ("true", "false"):
        return Value(text, "boolean", term)
    return Value(quoted(term), "term", term)


def refusal(what: str) -> str:
    """Fails the query at a row whose answer would be a guess."""
    return f"raise_error({quoted(REFUSAL + what)})"


def as_term(value: Value) -> str:
    sql = value.sql
    if value.constant is not None:
        return quoted(value.constant)
    if value.sort in ("term", "iri"):
        return sql
    if value.sort != "text":
        return f"""concat('"', CAST({sql} AS STRING), '"^^<{XSD}{value.sort}>')"""
    spelt = f"to_json(array({sql}))"
    for code in ("007F", "FFFE", "FFFF"):  # what a term escapes and JSON does not
        escape = quoted("\\u" + code)
        spelt = f"replace({spelt}, '\\u{code}', {escape})"
    return f"nullif(btrim({spelt}, '[]'), 'null')"


def alike(*values: Value) -> tuple[list[str], Sort]:
    """Some values in one sort."""
    sorts = {value.sort for value in values if value != UNBOUND}
    if len(sorts) == 1:
        return ["NULL" if value == UNBOUND else value.sql for value in values], sorts.pop()
    return list(map(as_term, values)), "term"


def starts(term: str, *marks: str) -> str:
    return "(" + " OR ".join(f"startswith({term}, '{mark}')" for mark in marks) + ")"


def is_a_literal(term: str) -> str:
    return starts(term, '"')


def is_an_iri(term: str) -> str:
    return "(NOT " + starts(term, '"', "_:") + ")"


def suffix(term: str) -> str:
    """What follows the text of a literal."""
    return f"""substring_index({term}, '"', -1)"""


def lexical(term: str) -> str:
    """The text of a literal, whose escapes are those of JSON."""
    inside = f"substring({term}, 2, length({term}) - length({suffix(term)}) - 2)"
    unescaped = f"""get_json_object(concat('["', {inside}, '"]'), {quoted("$[0]")})"""
    return f"if(contains({term}, '\\\\'), {unescaped}, {inside})"


def datatype(term: str) -> str:
    return (
        f"""CASE WHEN NOT {is_a_literal(term)} THEN NULL WHEN endswith({term}, '"') """
        f"THEN '{STRING}' WHEN endswith({term}, '>') "
        f"THEN btrim({suffix(term)}, '^<>') WHEN {term} IS NOT NULL THEN '{LANG_STRING}' END"
    )


def as_string(value: Value) -> str:
    """The text of a string, which may have a language."""
    if value.sort == "text":
        return value.sql
    term = as_term(value)
    return f"if({is_a_literal(term)} AND NOT endswith({term}, '>'), {lexical(term)}, NULL)"


def is_numeric(value: Value) -> str:
    """Whether a term is a well-formed number."""
    term = as_term(value)
    limits = (
        f"{quoted(f'^^<{name}>')}, array({low}, {high})".replace("None", "NULL")
        for name, (low, high) in BOUNDS.items()
    )
    bounds = f"try_element_at(map({', '.join(limits)}), {suffix(term)})"
    # An integer of over 38 digits is beyond every bound, on the side of its sign.
    huge = f"""if(startswith({term}, '"-'), -1, 1) * {10**30}"""
    whole = f"coalesce(try_cast({_digits(term)} AS DECIMAL(38, 0)), {huge})"
    inside = f"coalesce(get({bounds}, 0) <= {whole} AND {whole} <= get({bounds}, 1), true)"
    return f"({term} RLIKE {quoted(_NUMBER)} AND {inside})"


def _digits(term: str) -> str:
    return f"""split_part({term}, '"', 2)"""


def number(term: str, width: str = "DOUBLE") -> str:
    return f"try_cast({_digits(term)} AS {width})"


def compared(sign: str, left: Value, right: Value) -> str:
    """SPARQL's `=`, `<`, `<=`, `>` or `>=`, for numbers and strings; `=` for other terms too."""
    if left.sort == right.sort != "term" and (sign == "=" or left.sort != "iri"):
        return f"({left.sql} {sign} {right.sql})"
    a, b = as_term(left), as_term(right)
    if "iri" in (left.sort, right.sort):
        return f"({a} = {b})" if sign == "=" else "CAST(NULL AS BOOLEAN)"
    literals = f"{is_a_literal(a)} AND {is_a_literal(b)}"
    strings = f"""endswith({a}, '"') AND endswith({b}, '"')"""
    typed = f"endswith({a}, '>') AND endswith({b}, '>')"
    numbers = f"{is_numeric(left)} AND {is_numeric(right)}"
    same = f"{a} = {b}" if sign == "=" else "NULL"
    alone = f"WHEN {a} = {b} THEN true" * (sign == "=")
    return (
        f"CASE WHEN NOT ({literals}) THEN {same} "
        f"WHEN {strings} THEN {lexical(a)} {sign} {lexical(b)} WHEN NOT ({typed}) THEN {same} "
        f"WHEN {numbers} THEN {_numbers_compared(sign, a, b)} {alone} WHEN {literals} "
        f"THEN {refusal('compare literals other than numbers and strings')} END"
    )


def _numbers_compared(sign: str, a: str, b: str) -> str:
    """Rounding keeps the order of decimals, so only those that it makes equal need their digits."""

    def either(name: str) -> str:
        return f"endswith({a}, '#{name}>') OR endswith({b}, '#{name}>')"

    def wide(term: str) -> str:
        single = f"CAST({number(term, 'FLOAT')} AS DOUBLE)"
        return f"if(endswith({term}, '#float>'), {single}, {number(term)})"

    exact = "DECIMAL(38, 18)"
    short = f"greatest(length({_digits(a)}), length({_digits(b)})) <= 19"
    return (
        f"CASE WHEN isnan({number(a)}) OR isnan({number(b)}) THEN false "
        f"WHEN {either('double')} THEN {wide(a)} {sign} {wide(b)} "
        f"WHEN {either('float')} THEN {number(a, 'FLOAT')} {sign} {number(b, 'FLOAT')} "
        f"WHEN {number(a)} != {number(b)} OR {a} = {b} THEN {number(a)} {sign} {number(b)} "
        f"WHEN {short} THEN {number(a, exact)} {sign} {number(b, exact)} "
        f"ELSE {refusal('compare numbers of so many digits')} END"
    )


def truth(value: Value) -> str:
    """The effective boolean value."""
    if value.sort == "boolean":
        return value.sql
    if value.sort in ("integer", "text"):
        return f"({value.sql} != {0 if value.sort == 'integer' else quoted('')})"
    term = as_term(value)
    return (
        f"CASE WHEN endswith({term}, '<{XSD}boolean>') THEN {_digits(term)} IN ('true', '1') "
        f"WHEN {is_numeric(value)} THEN nanvl({number(term)}, 0) != 0 "
        f"ELSE {as_string(value)} != '' END"
    )


def order_key(value: Value) -> str:
    """Sorts blank nodes, IRIs, numbers and other literals, in that order."""
    if value.sort != "term":
        return value.sql
    term = value.sql

    def key(rank: int, size: str = "0D", text: str = term) -> str:
        return f"named_struct('rank', {rank}, 'size', {size}, 'text', {text})"

    return (
        f"CASE WHEN {starts(term, '_:')} THEN {key(0)} WHEN {is_an_iri(term)} THEN {key(1)} "
        f"WHEN {is_numeric(value)} THEN {key(2, number(term))} "
        f"WHEN NOT endswith({term}, '>') THEN {key(3, text=lexical(term))} WHEN {term} IS NOT NULL "
        f"THEN {refusal('sort literals other than numbers and strings')} END"
    )


def java_regex(pattern: Value, flags: Value | None = None) -> str:
    """An XPath expression for Java, where `$` also matches before a last line break."""
    given = [value.constant for value in (pattern, flags or constant('""'))]
    texts = [literal_parts(term).text for term in given if term and is_literal(term)]
    if len(texts) < 2 or set(texts[1]) - set("ism"):
        raise UnsupportedError("a regular expression that is computed, or has the flag x or q")

    def piece(match: re.Match[str]) -> str:
        if match[0][0] == "[" and re.search(r"&&|\[", re.sub(r"\\.", "", match[0])[1:]):
            raise UnsupportedError("a class of characters within another")
        return r"\z" if match[0] == "$" and "m" not in texts[1] else match[0]

    spelt = re.sub(r"(?s)\\.|\[(?:\\.|[^\]\\])*\]|\$", piece, texts[0])
    return quoted(f"(?dU{texts[1]}){spelt}")
