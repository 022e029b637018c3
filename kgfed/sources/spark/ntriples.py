"""Lines of N-Triples and N-Quads to kgfed's terms, in Spark's own functions."""

from itertools import chain

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as f

from kgfed.rdf.terms import literal
from kgfed.rdf.vocabulary import XSD

#: The names of N-Quads files.
_QUADS = r"(?i)\.nq(\.\w+)?\z"

_CODE = r"\\u\p{XDigit}{4}|\\U\p{XDigit}{8}"
_IRI = rf"<[A-Za-z][A-Za-z0-9+.-]*+:(?:[^>\\]++|{_CODE})*+>"
_BLANK = r"_:[^\s<\".]++(?:\.++[^\s<\"#.]++)*+"
_LITERAL = (
    rf"\"(?:[^\"\\]++|\\[tbnrf\"'\\]|{_CODE})*+\""
    rf"(?:@[A-Za-z][A-Za-z0-9-]*+|\^\^{_IRI})?"
)
_NODE = f"{_IRI}|{_BLANK}"
_STATEMENT = (
    rf"(?s)\A\s*+({_NODE})\s*+({_IRI})\s*+({_NODE}|{_LITERAL})\s*+({_NODE})?\s*+\.\s*+(?:#.*)?\z"
)
#: The characters that a term spells with an escape.
_ESCAPED = [chr(code) for code in (*range(32), 0x7F, 0xFFFE, 0xFFFF)] + ['"', "\\"]
_CONTROL = r"\x00-\x1f\x7f\ufffe\uffff"


def statements(lines: DataFrame) -> DataFrame:
    """Columns s, p, o and g (null for no graph) of each statement, its `file`, and if that has
    `quads`.

    A line that is no statement has the `fault` "line", or "term" if it holds a triple term, and
    its `text`. One that is not in UTF-8 is read as Latin-1, and has the fault "encoding".
    """
    raw, file, text = f.col("value"), f.col("file"), f.col("text")
    valid = f.is_valid_utf8(raw)
    decoded = f.when(valid, raw).otherwise(f.decode(raw.cast("binary"), "ISO-8859-1"))
    name = f.col("_metadata.file_name")
    lines = lines.select(
        decoded.alias("text"),
        valid.alias("valid"),
        f.col("_metadata.file_path").alias("file"),
        (f.lower(name).contains(".nq") & name.rlike(_QUADS)).alias("quads"),
    )
    # No line holds a line end, so that parts the terms; exploding has the pattern matched once.
    parts = f.split(f.regexp_replace(text, _STATEMENT, "$1\n$2\n$3\n$4"), "\n")
    lines = lines.filter(~text.rlike(r"\A\s*+(#|\z)")).withColumn(
        "parts", f.explode(f.array(parts))
    )
    s, p, o, g = (f.get("parts", place) for place in range(4))
    fault = (
        f.when(p.isNull() & text.contains("<<("), "term")
        .when(p.isNull() | ((g != "") & ~f.col("quads")), "line")
        .when(~f.col("valid"), "encoding")
    )
    return lines.select(
        _node(s, file).alias("s"),
        _iri(p).alias("p"),
        f.when(o.startswith('"'), _literal(o)).otherwise(_node(o, file)).alias("o"),
        f.when(g != "", _node(g, file)).alias("g"),
        "file",
        "quads",
        fault.alias("fault"),
        f.when(fault.isNotNull(), f.substring(text, 1, 120)).alias("text"),
    )


def _node(token: Column, file: Column) -> Column:
    """A blank node's label names its file, so that it stays apart from those of other files."""
    blank = f.concat(f.lit("_:f"), f.hex(f.xxhash64(file)), f.lit("x"), token.substr(3, 1 << 30))
    return f.when(token.startswith("<"), _iri(token)).otherwise(blank)


def _iri(token: Column) -> Column:
    text = token.substr(f.lit(2), f.length(token) - 2)
    return f.when(token.contains("\\"), _unescaped(text)).otherwise(text)


def _literal(token: Column) -> Column:
    suffix = f.substring_index(token, '"', -1)
    text = token.substr(f.lit(2), f.length(token) - f.length(suffix) - 2)
    text = f.when(token.rlike(rf"[\\{_CONTROL}]"), _escaped(_unescaped(text))).otherwise(text)
    suffix = f.when(suffix.startswith("@"), f.lower(suffix)).otherwise(
        f.when(suffix.contains("\\"), _unescaped(suffix)).otherwise(suffix)
    )
    suffix = f.when(suffix == f"^^<{XSD}string>", "").otherwise(suffix)
    return f.concat(f.lit('"'), text, f.lit('"'), suffix)


def _unescaped(text: Column) -> Column:
    short = _mapping(
        {f"\\{name}": char for name, char in zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True)}
    )

    def meaning(piece: Column) -> Column:
        code = f.unhex(f.translate(piece, "\\uU", ""))
        return (
            f.when(piece.startswith("\\u"), f.decode(code, "UTF-16BE"))
            .when(piece.startswith("\\U"), f.decode(code, "UTF-32"))
            .otherwise(f.coalesce(f.try_element_at(short, piece), piece))
        )

    pattern = r"(?s)(?:\\u....)++|\\U.{8}|\\.|[^\\]++"
    return f.array_join(f.transform(f.regexp_extract_all(text, f.lit(pattern), 0), meaning), "")


def _escaped(text: Column) -> Column:
    escapes = _mapping({char: literal(char)[1:-1] for char in _ESCAPED})
    pieces = f.regexp_extract_all(text, f.lit(rf'(?s)[^"\\{_CONTROL}]++|.'), 0)
    spelt = f.transform(pieces, lambda piece: f.coalesce(f.try_element_at(escapes, piece), piece))
    return f.array_join(spelt, "")


def _mapping(pairs: dict[str, str]) -> Column:
    return f.create_map(*map(f.lit, chain.from_iterable(pairs.items())))
