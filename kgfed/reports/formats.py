"""Writing a result in the format that a user asks for."""

import os
from collections.abc import Iterable
from pathlib import Path

from kgfed.errors import InputError
from kgfed.rdf.strict import strict
from kgfed.reports.baseline import Gate, Judgement
from kgfed.reports.csv import as_csv
from kgfed.reports.document import Reader, Table, for_reader, walk
from kgfed.reports.html.page import as_html
from kgfed.reports.json import as_json
from kgfed.reports.junit import as_junit
from kgfed.reports.markdown import as_markdown
from kgfed.reports.result import all_own_formats, body, data, document, own_formats
from kgfed.reports.text import as_text
from kgfed.sources import Result

FORMATS = ("text", "json", "html", "markdown", "junit", "csv")
_FOR_PEOPLE = {"text": as_text, "html": as_html, "markdown": as_markdown}
_IN_RDF = ("shacl", "void", "ntriples", "update")
_SUFFIXES = {
    "json": (".json",),
    "html": (".html", ".htm"),
    "markdown": (".md",),
    "junit": (".xml",),
    "csv": (".csv",),
    "shacl": (".ttl",),
    "void": (".ttl",),
    "ntriples": (".nt", ".ttl"),
    "update": (".ru",),
}


def render(
    result: Result,
    format: str = "text",
    *,
    baseline: str | os.PathLike[str] | None = None,
    fail_on: str | int | None = None,
    verbose: bool = False,
) -> str:
    """Write a result as `text`, `json`, `html`, `markdown`, `junit` or `csv`.

    >>> kgfed.render(kgfed.analyse(kgfed.open_graph("examples/library.ttl")), "text")[:35]
    'Contradictions found: 3 individuals'

    :param baseline: an earlier JSON result; the report then says what is new since.
    :param fail_on: the severity, or the number of findings, from which JUnit cases fail.
    :param verbose: whether text and Markdown hold everything, and not the first few of each.
    """
    gated = baseline is not None or fail_on is not None
    judgement = Gate.of(baseline, fail_on).judge(data(result)) if gated else None
    text = write(result, format, judgement, verbose=verbose)
    return text if isinstance(text, str) else "".join(text)


def write(
    result: Result, format: str, judgement: Judgement | None, *, verbose: bool = False
) -> str | Iterable[str]:
    """A result's text, in pieces where it may be too long to hold."""
    own = own_formats(result)
    if format in own:
        text = own[format](result)
        return strict("".join(text)) if format in _IN_RDF else text
    if format in _FOR_PEOPLE:
        whole = document(result)
        whole = judgement.document(whole) if judgement else whole
        reader: Reader = "page" if format == "html" else "verbose" if verbose else "short"
        return _FOR_PEOPLE[format](for_reader(whole, reader))
    if format == "json":
        return as_json(data(result) | (judgement.data() if judgement else {}))
    if format == "junit":
        keys = data(result)
        return as_junit(result, keys, document(result), judgement or Gate().judge(keys))
    if format == "csv":
        found = body(result)
        tables = (block for block in walk(found.sections) if isinstance(block, Table))
        return as_csv(found.table()) if found.table else next(map(as_csv, tables), "")
    choices = ", ".join(dict.fromkeys([*FORMATS, *own]))
    raise InputError(f"this result has no format {format!r}; choose from {choices}")


def check_format(format: str) -> None:
    """Refuse, before any long work, a format that no result has."""
    if format not in FORMATS and format not in (own := all_own_formats()):
        further = ", ".join(sorted(own.difference(FORMATS)))
        raise InputError(
            f"unknown format {format!r}; choose from {', '.join(FORMATS)}"
            + (f", or for some commands {further}" if further else "")
        )


def suggested_format(result: Result, path: Path | None) -> str:
    """The format, among those of a result, that a file's name suggests."""
    suffix = path.suffix.lower() if path else ""
    formats = (*FORMATS, *own_formats(result))
    return next((name for name in formats if suffix in _SUFFIXES.get(name, ())), "text")
