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
#: The end of a line whose literal, if it has no escape, is spelt as kgfed spells it.
_USUAL_LITERAL = rf'\A> "[^"{_CONTROL}]*+"(?:@[a-z]++|\^\^<[a-z]++:[^>]*+>)? \.\z'


def statements(lines: DataFrame) -> DataFrame:
    """Each statement's s, p, o and g (null for no graph), its `file`, and if that has `quads`.

    A line that is no statement has the `fault` "line", or "term" if it holds a triple term, and
    its `text`. One that is not in UTF-8 is read as Latin-1, and has the fault "encoding".

    A filter on these columns would be pushed down, and have each line parsed several times.
    """
    raw, file, text, usual = map(f.col, ("value", "file", "text", "usual"))
    lines = lines.filter(raw.startswith("<") | ~raw.rlike(r"\A\s*+(#|\z)"))
    lines = _with_usual(lines.select(raw, f.col("_metadata.file_path").alias("file")))
    decoded = f.when(f.col("valid"), raw).otherwise(f.decode(raw.cast("binary"), "ISO-8859-1"))
    quads = (file.contains(".nq") | file.contains(".N")) & file.rlike(_QUADS)
    lines = lines.withColumns({"text": decoded, "quads": quads})
    # No line holds a line end, so that parts the terms.
    parts = f.split(f.regexp_replace(text, _STATEMENT, "$1\n$2\n$3\n$4"), "\n")
    lines = lines.withColumn("parts", f.when(~usual, parts))
    s, p, o, g = (f.get("parts", place) for place in range(4))
    fault = (
        f.when(usual, None)
        .when(p.isNull() & text.contains("<<("), "term")
        .when(p.isNull() | ((g != "") & ~f.col("quads")), "line")
        .when(~f.col("valid"), "encoding")
    )
    return lines.withColumn("fault", fault).select(
        f.when(usual, f.col("s")).otherwise(_node(s, file)).alias("s"),
        f.when(usual, f.col("p")).otherwise(_iri(p)).alias("p"),
        f.when(usual, f.col("o"))
        .when(o.startswith('"'), _literal(o))
        .otherwise(_node(o, file))
        .alias("o"),
        f.when(g != "", _node(g, file)).alias("g"),
        "file",
        "quads",
        "fault",
        f.when(f.col("fault").isNotNull(), f.substring(text, 1, 120)).alias("text"),
    )


def _with_usual(lines: DataFrame) -> DataFrame:
    """Lines with whether they are `valid` UTF-8, and `usual`: then s, p and o are their terms.

    Most lines of most dumps are three web IRIs, or two and a literal, with single spaces and no
    escape. Cutting them by bytes is far quicker than matching a pattern.
    """
    raw, first, second, rest = map(f.col, ("value", "first", "second", "rest"))
    size = f.octet_length(raw)

    def until(count: int) -> Column:
        return f.octet_length(f.substring_index(raw, ">", count))

    def between(start: Column, end: Column) -> Column:
        return f.substring(raw.cast("binary"), start + 1, end - start).cast("string")

    def starts(column: Column, before: str) -> Column:
        return column.startswith(f"{before}<http://") | column.startswith(f"{before}<https://")

    lines = lines.withColumns(
        {"first": until(1), "second": until(2), "valid": f.is_valid_utf8(raw)}
    )
    lines = lines.withColumn("rest", between(second, size))
    linking = starts(rest, "> ") & raw.endswith("> .") & (until(3) == size - 3)
    valued = rest.startswith('> "') & ~raw.endswith("#string> .") & rest.rlike(_USUAL_LITERAL)
    usual = starts(raw, "") & starts(between(first, second), "> ") & (linking | valued)
    bare = rest.startswith("> <").cast("int")
    return lines.withColumns(
        {
            "usual": f.col("valid") & ~raw.contains("\\") & usual,
            "s": between(f.lit(1), first),
            "p": between(first + 3, second),
            "o": between(second + 2 + bare, size - 2 - bare),
        }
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
