"""From what a user names to a `Source`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pyoxigraph as ox

from kgfed.errors import InputError, SourceError
from kgfed.sources.base import DEFAULT_GRAPH, Source
from kgfed.sources.endpoint.access import SERVICES, Access, Address, address_of
from kgfed.sources.errors import BudgetError, PartialError
from kgfed.sources.federation import LostSource, federate
from kgfed.sources.files.opening import adding_to, open_local, open_shared
from kgfed.sources.files.options import Options
from kgfed.sources.imports.closure import follow_imports
from kgfed.sources.imports.download import default_cache
from kgfed.sources.imports.finder import Downloads
from kgfed.sources.vocabulary import read_vocabulary, translate

if TYPE_CHECKING:
    from SPARQLWrapper import SPARQLWrapper


Location: TypeAlias = "str | os.PathLike[str] | SPARQLWrapper"


def open_graph(
    *sources: Location,
    schema: Location | Iterable[Location] = (),
    graphs: str | Iterable[str] = (),
    timeout: float = 120,
    strict: bool = False,
    store: str | os.PathLike[str] | None = None,
    vocabulary: str | os.PathLike[str] | None = None,
    access: Access | None = None,
    engine: str = "builtin",
    master: str | None = None,
    imports: str = "local",
    exclude: str | Iterable[str] = (),
    contexts: Mapping[str, str | os.PathLike[str]] | None = None,
) -> Source:
    """Open one or more sources as one graph.

    An endpoint that cannot be reached makes every result incomplete, if another source remains.

    >>> with kgfed.open_graph("examples/library.ttl") as graph:
    ...     graph.describe()[0].triples
    36

    :param sources: endpoint URLs or short names, configured SPARQLWrapper objects, RDF files,
        folders of them, Oxigraph store folders, or "-" for standard input.
    :param schema: sources that hold an ontology kept apart from the data.
    :param graphs: the named graphs to read from `sources`, and "default" for the unnamed one. By
        default all are read, as they are from a schema source.
    :param timeout: seconds that an endpoint may take over one query.
    :param strict: refuse a file that has a fault, where the default is to warn and read on.
    :param store: a folder in which the files among `sources` stay loaded for later runs.
    :param vocabulary: "wikidata", or a file that says which terms stand for those of RDFS and OWL.
    :param access: credentials, limits and a cache for the endpoints.
    :param engine: "spark" leaves N-Triples and N-Quads files to Spark, which serves only
        `cardinalities`, `profile` and the `disjoint-classes` analysis.
    :param master: the URL of the Spark master; by default, all cores of this machine.
    :param imports: how `owl:imports` is followed: to "local" files, also with "fetch" to the web,
        or "none". Downloads are kept in the cache of `access`, or else in the user's.
    :param exclude: globs for files and folders that are not to be read.
    :param contexts: the file that stands for each remote JSON-LD context, by its URL.
    :raises InputError: if a file cannot be read.
    :raises SourceError: if a store cannot be opened, or none of `sources` can be reached.
    """
    if not sources:
        raise InputError("name at least one source")
    if not 0 < timeout <= 10**8:
        raise InputError("the timeout must be above 0 and at most 100,000,000 seconds")
    if imports not in ("local", "fetch", "none"):
        raise InputError(f"unknown way to follow imports {imports!r}; choose local, fetch or none")
    options = _file_options(strict, exclude, contexts or {})
    graphs = _checked([graphs] if isinstance(graphs, str) else graphs)
    schemas = [schema] if isinstance(schema, str) or not isinstance(schema, Iterable) else schema
    (paths, addresses), (schema_paths, schema_addresses) = _sort(sources), _sort(schemas)
    implied = [service.vocabulary for a in addresses if (service := a.service)]
    vocabulary = vocabulary or next(filter(None, implied), None)
    _check_engine(engine, master, bool(addresses or store or vocabulary or options.exclude))
    terms = read_vocabulary(vocabulary) if vocabulary else None
    data: list[Source] = []
    ontology: list[Source] = []
    if addresses or schema_addresses:
        from kgfed.sources.endpoint.source import open_endpoints

        data, ontology = open_endpoints(
            addresses, schema_addresses, graphs, access or Access(), timeout
        )
    if not paths:
        _check_reached(data)
    shared = None
    if graphs and engine != "spark":
        shared = open_shared(paths, schema_paths, graphs, options, store)
    elif paths and (store or engine == "spark" or not adding_to(schema_paths, paths)):
        # A file that is both data and schema is read once. Here it cannot be left out of the data.
        schema_paths = schema_paths if graphs else adding_to(paths, schema_paths)
    ontology += shared[1] if shared else open_local(schema_paths, blanks="s", options=options)
    if shared:
        data += shared[0]
    elif engine == "spark":
        from kgfed.sources.spark import SparkSource

        data.append(SparkSource(paths, master=master, graphs=graphs, strict=strict))
    else:
        data += open_local(
            paths, blanks="b", graphs=graphs, options=options, store=store, besides=schema_paths
        )
    downloads = _downloads(imports == "fetch", access, timeout)
    ontology += follow_imports(data + ontology, options, downloads, follow=imports != "none")
    return translate(data, ontology, terms) if terms else federate(data, ontology)


def _file_options(
    strict: bool, exclude: str | Iterable[str], contexts: Mapping[str, str | os.PathLike[str]]
) -> Options:
    for url, file in contexts.items():
        if not Path(file).is_file():
            raise InputError(f"{file}, given as the context {url}: no such file")
    globs = [exclude] if isinstance(exclude, str) else list(exclude)
    return Options(strict, globs, {url: Path(file) for url, file in contexts.items()})


def _downloads(fetch: bool, access: Access | None, timeout: float) -> Downloads | None:
    """Earlier downloads are used only if the user asked for downloads, or named their cache."""
    if access and access.cache is not None:
        return Downloads(Path(access.cache), fetch, timeout)
    return Downloads(default_cache(), fetch, timeout) if fetch else None


def _check_engine(engine: str, master: str | None, needs_builtin: bool) -> None:
    if engine not in ("builtin", "spark"):
        raise InputError(f"unknown engine {engine!r}; choose from builtin, spark")
    if master is not None and engine != "spark":
        raise InputError("--master needs --engine spark")
    if engine == "spark" and needs_builtin:
        raise InputError(
            "--engine spark reads files only, with no --store, --vocabulary or --exclude"
        )


def _checked(graphs: Iterable[str]) -> list[str]:
    names = list(dict.fromkeys(graphs))
    for graph in names:
        try:
            if graph != DEFAULT_GRAPH:
                ox.NamedNode(graph)
        except ValueError as error:
            raise InputError(f"the graph name {graph!r} is not an IRI: {error}") from error
    return names


def _sort(locations: Iterable[Location]) -> tuple[list[str | os.PathLike[str]], list[Address]]:
    """Paths apart from endpoints. A file or folder that has an endpoint's short name wins."""
    paths: list[str | os.PathLike[str]] = []
    addresses = []
    for location in dict.fromkeys(locations):
        if isinstance(location, os.PathLike) or (isinstance(location, str) and _is_path(location)):
            paths.append(location)
        elif (address := address_of(location)) not in addresses:
            addresses.append(address)
    return paths, addresses


def _is_path(text: str) -> bool:
    if text in SERVICES:
        return Path(text).exists()
    return not text.lower().startswith(("http://", "https://"))


def _check_reached(endpoints: Sequence[Source]) -> None:
    """One that answers in part, or was never asked, leaves a run incomplete but not mistaken."""
    reasons = [
        source.reason
        for source in endpoints
        if isinstance(source, LostSource)
        and not isinstance(source.error, PartialError | BudgetError)
    ]
    if len(reasons) == len(endpoints):
        raise SourceError("; ".join(reasons))
