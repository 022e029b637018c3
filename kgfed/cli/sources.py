"""The arguments and options of every command that reads a graph."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from kgfed.cli.options import File, Names, flag, option, repeatable
from kgfed.errors import InputError

if TYPE_CHECKING:
    from kgfed.sources import Credentials, Source

#: Opens the graph. A command calls it after checking its own options, since opening can be slow.
Opener = Callable[[], "Source"]


def open_sources(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SOURCE...",
            help="Endpoint URLs, RDF files, folders, Oxigraph stores or -, read as one graph.",
        ),
    ],
    schema: Annotated[Names, repeatable("SOURCE", "An ontology kept elsewhere.")] = None,
    graph: Annotated[Names, repeatable("IRI", "Read only this named graph, or 'default'.")] = None,
    vocabulary: Annotated[
        str | None, option("NAME|FILE", "wikidata, or your own terms for RDFS and OWL.")
    ] = None,
    imports: Annotated[
        str,
        option("local|fetch|none", "Follow owl:imports to local files, to the web too, or not."),
    ] = "local",
    exclude: Annotated[Names, repeatable("GLOB", "Leave out these files and folders.")] = None,
    context_files: Annotated[
        Names,
        typer.Option(
            "--context", metavar="URL=FILE", help="A local copy of a JSON-LD context. Repeatable."
        ),
    ] = None,
    strict: Annotated[
        bool, flag("--strict", "Refuse a file with a bad line or IRI; do not warn.")
    ] = False,
    store: Annotated[File, option("DIR", "Keep the files loaded here for later runs.")] = None,
    cache: Annotated[File, option("DIR", "Keep answers and imports here, and resume.")] = None,
    timeout: Annotated[
        float, option("SECONDS", "The time allowed for one query.", min=0.001)
    ] = 120,
    retries: Annotated[int, option("N", "Retries of a query after a passing fault.", min=0)] = 6,
    rate: Annotated[
        float | None, option("N", "Queries a second. Default: 5; no limit on this machine.")
    ] = None,
    max_queries: Annotated[
        int | None, option("N", "Send endpoints at most this many.", min=0)
    ] = None,
    contact: Annotated[
        str | None, option("ADDRESS", "Yours, for the User-Agent.", envvar="KGFED_CONTACT")
    ] = None,
    user: Annotated[
        str | None, option("NAME[:PASSWORD]", "Or set KGFED_USER and KGFED_PASSWORD.")
    ] = None,
    digest: Annotated[bool, flag("--digest", "Use Digest authentication, never Basic.")] = False,
    token: Annotated[str | None, option("TEXT", "A bearer token. Or set KGFED_TOKEN.")] = None,
    header: Annotated[
        Names, option("'NAME: VALUE'", "Repeatable. Or set KGFED_HEADERS, one a line.")
    ] = None,
    engine: Annotated[
        str, option("NAME", "builtin, or spark for N-Triples and N-Quads dumps.")
    ] = "builtin",
    master: Annotated[str | None, option("URL", "The Spark master. Default: this machine.")] = None,
) -> "Source":
    from kgfed.sources import Access, open_graph

    access = Access(
        credentials=_credentials(user, digest, token, header or []),
        contact=contact,
        rate=rate,
        retries=retries,
        max_queries=max_queries,
        cache=cache,
    )
    return open_graph(
        *sources,
        schema=schema or (),
        graphs=graph or (),
        timeout=timeout,
        strict=strict,
        store=store,
        vocabulary=vocabulary,
        access=access,
        engine=engine,
        master=master,
        imports=imports,
        exclude=exclude or (),
        contexts=dict(map(_context, context_files or [])),
    )


def _context(given: str) -> tuple[str, str]:
    url, _, file = given.rpartition("=")
    if not (url and file):
        raise InputError(f"--context takes URL=FILE, not {given!r}")
    return url, file


def _credentials(
    user: str | None, digest: bool, token: str | None, headers: list[str]
) -> "Credentials":
    from kgfed.sources import Credentials

    if not (user or token):
        user, token = os.environ.get("KGFED_USER"), os.environ.get("KGFED_TOKEN")
    name, colon, password = (user or "").partition(":")
    lines = [*filter(str.strip, os.environ.get("KGFED_HEADERS", "").splitlines()), *headers]
    pairs = [line.partition(":") for line in lines]
    if not all(mark for _, mark, _ in pairs):
        raise InputError("a header must be written as 'Name: value'")
    return Credentials(
        user=name or None,
        password=password if colon else os.environ.get("KGFED_PASSWORD", ""),
        digest=digest,
        token=(token or "").strip() or None,
        headers={key.strip(): value.strip() for key, _, value in pairs},
    )
