"""SPARQL's operators, functions and aggregates in Spark SQL."""

from collections.abc import Sequence

from kgfed.rdf.algebra import UnsupportedError
from kgfed.rdf.terms import is_literal, literal_parts
from kgfed.rdf.vocabulary import XSD
from kgfed.sources.spark import values as v
from kgfed.sources.spark.values import Value

AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "SAMPLE")

_ON_TEXTS: dict[str, tuple[str, v.Sort]] = {
    "STRLEN": ("CAST(length({}) AS BIGINT)", "integer"),
    "STRSTARTS": ("startswith({}, {})", "boolean"),
    "STRENDS": ("endswith({}, {})", "boolean"),
    "CONTAINS": ("contains({}, {})", "boolean"),
    "MD5": ("md5({})", "text"),
    "LANGMATCHES": (
        "if({1} = '*', {0} != '', startswith(lower({0}) || '-', lower({1}) || '-'))",
        "boolean",
    ),
}
#: These keep a string's language, so they are only applied to texts that are known to have none.
_ON_PLAIN_TEXTS = {"LCASE": "lower", "UCASE": "upper", "CONCAT": "concat"}


def apply(name: str, given: Sequence[Value]) -> Value:
    """An operator or a function, applied to some values."""
    if name in _ON_TEXTS:
        form, sort = _ON_TEXTS[name]
        return Value(form.format(*map(v.as_string, given)), sort)
    if (test := _test(name, given)) is not None:
        return Value(f"({test})", "boolean")
    sorts = {value.sort for value in given}
    if name in _ON_PLAIN_TEXTS and sorts == {"text"}:
        return Value(f"{_ON_PLAIN_TEXTS[name]}({', '.join(x.sql for x in given)})", "text")
    match name, given:
        case "+" | "-" | "*", [a, b] if sorts == {"integer"}:
            return Value(f"({a.sql} {name} {b.sql})", "integer")
        case "IF", [condition, *options]:
            (yes, no), sort = v.alike(*options)
            test = f"CAST({v.truth(condition)} AS INT)"
            if all(option.constant for option in options):  # CASE works its test out twice
                return Value(f"get(array({no}, {yes}), {test})", sort)
            return Value(f"CASE {test} WHEN 1 THEN {yes} WHEN 0 THEN {no} END", sort)
        case "COALESCE", [_, *_]:
            options_sql, sort = v.alike(*given)
            return Value(f"coalesce({', '.join(options_sql)})", sort)
        case "STR", [value]:
            return Value(_text(value), "text")
        case "LANG", [value]:
            term = v.as_term(value)
            tag = f"if(endswith({term}, '>'), '', substring({v.suffix(term)}, 2))"
            return Value(f"if({v.is_a_literal(term)}, {tag}, NULL)", "text")
        case "DATATYPE", [value]:
            return Value(v.datatype(v.as_term(value)), "iri")
        case "REPLACE", [text, pattern, Value(constant=str(new)), *flags] if (
            text.sort == "text" and is_literal(new)
        ):
            regex, written = v.java_regex(pattern, *flags), v.quoted(literal_parts(new).text)
            return Value(f"regexp_replace({text.sql}, {regex}, {written})", "text")
    raise UnsupportedError(f"this use of {name}")


def _text(value: Value) -> str:
    if value.sort != "term":
        return f"CAST({value.sql} AS STRING)"
    term = value.sql
    return (
        f"CASE WHEN {v.is_a_literal(term)} THEN {v.lexical(term)} "
        f"WHEN NOT {v.starts(term, '_:')} THEN {term} END"
    )


def _test(name: str, given: Sequence[Value]) -> str | None:
    """Those that give a boolean. SQL's logic of three values is that of SPARQL."""
    match name, given:
        case "&&" | "||", [a, b]:
            return f"{v.truth(a)} {'AND' if name == '&&' else 'OR'} {v.truth(b)}"
        case "!", [value]:
            return f"NOT {v.truth(value)}"
        case "=" | "<" | "<=" | ">" | ">=", [a, b]:
            return v.compared(name, a, b)
        case "!=", [a, b]:
            return f"NOT {v.compared('=', a, b)}"
        case "IN", [value, *options]:
            return _is_in(value, options)
        case "SAMETERM", [a, b]:
            return " = ".join(v.alike(a, b)[0])
        case "BOUND", [value]:
            return f"{value.sql} IS NOT NULL"
        case "ISIRI" | "ISURI", [value]:
            return v.is_an_iri(v.as_term(value))
        case "ISBLANK" | "ISTRIPLE", [value]:
            return v.starts(v.as_term(value), "_:" if name == "ISBLANK" else "<<")
        case "ISLITERAL", [value]:
            return v.is_a_literal(v.as_term(value))
        case "ISNUMERIC", [value]:
            return v.is_numeric(value)
        case "REGEX", [text, pattern, *flags]:
            return f"{v.as_string(text)} RLIKE {v.java_regex(pattern, *flags)}"
    return None


def _is_in(value: Value, options: Sequence[Value]) -> str:
    """IRIs and strings are equal only if they are spelt alike, so one list holds them all."""
    listed = [x.constant for x in options if x.constant and x.sort in ("iri", "text")]
    others = [x for x in options if not (x.constant and x.sort in ("iri", "text"))]
    subject = v.as_term(value)
    if value.sort == "text":
        subject, listed = value.sql, [literal_parts(x).text for x in listed if is_literal(x)]
    if subject.isidentifier() or not listed:
        test = v.among(subject, listed)
    else:
        test = f"{subject} IN ({', '.join(map(v.quoted, listed))})"
    return " OR ".join([test, *(v.compared("=", value, other) for other in others)])


def aggregate(name: str, value: Value | None, distinct: bool) -> Value:
    """An aggregate of a value, or with None of whole rows."""
    each = "DISTINCT " * distinct
    if value is None and (distinct or name != "COUNT"):
        raise UnsupportedError(f"{name}({each}*)")
    if value is None or name == "COUNT":
        return Value(f"count({each}{value.sql if value else '*'})", "integer")
    if name == "SUM":
        whole = _integer(value)
        return Value(
            f"if(count(*) = count({whole}), coalesce(sum({each}{whole}), 0L), NULL)", "integer"
        )
    if name == "SAMPLE" or value.sort != "term":
        return Value(f"{'max' if name == 'MAX' else 'min'}({value.sql})", value.sort)
    return Value(f"{name.lower()}_by({value.sql}, {v.order_key(value)})")


def _integer(value: Value) -> str:
    if value.sort == "integer":
        return value.sql
    term, refusal = v.as_term(value), v.refusal("add up anything but small integers")
    whole = f"if(endswith({term}, '<{XSD}integer>'), {v.number(term, 'BIGINT')}, NULL)"
    return f"if({term} IS NULL, NULL, coalesce({whole}, {refusal}))"
