"""`kgfed catalog`."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kgfed.cli.command import command
from kgfed.cli.options import File, Names, option, written
from kgfed.cli.output import check_writable, print_result
from kgfed.cli.paths import check_files
from kgfed.disk import write_text
from kgfed.errors import InputError

if TYPE_CHECKING:
    from kgfed.patterns.catalog import CatalogListing
    from kgfed.sources import Result

group = typer.Typer(
    help="Work with catalogues of anti-patterns.", no_args_is_help=True, rich_markup_mode=None
)

CatalogArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[CATALOG]", help="The path or URL of a .toml or .rq file. Default: common shapes."
    ),
]
_Selection = Annotated[
    Names,
    typer.Argument(
        metavar="[CATALOG] [ID...]",
        help="A path or URL (default: common shapes), and ids, their beginnings, or names.",
    ),
]
_Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Paths or URLs.")]
_Target = Annotated[Path, written("FILE", "The catalogue to write.")]


@group.command("list")
@command
def list_(catalog: CatalogArgument = None) -> "Result":
    """List the anti-patterns of a catalogue."""
    return _listing(catalog, [])


@group.command()
@command
def show(selection: _Selection = None) -> "Result":
    """Explain anti-patterns: their meaning, BGP, usual fixes and query."""
    return _listing(*_split(selection or []), detailed=True)


@group.command("import")
@command
def import_(files: _Files, output: _Target) -> "Result":
    """Make a catalogue from files of SPARQL queries."""
    from kgfed.contradictions.catalog_check import import_queries
    from kgfed.patterns import write_catalog

    check_writable(output)
    result = import_queries(*files)
    write_catalog(result.catalog, output)
    return result


@group.command()
def export(
    selection: _Selection = None,
    output: Annotated[
        File, written("PATH", "A file for all the queries, or an existing folder for a file each.")
    ] = None,
) -> None:
    """Write anti-patterns as plain SPARQL queries."""
    from kgfed.patterns.meaning import exported

    catalog, only = _split(selection or [])
    check_files({"catalog": catalog, "output": output})
    entries = _listing(catalog, only).entries
    if output is None:
        print_result("\n".join(map(exported, entries)))
    elif output.is_dir():
        for entry in entries:
            write_text(output / f"{entry.pattern.id}.rq", exported(entry))
    else:
        write_text(output, "\n".join(map(exported, entries)))


@group.command()
@command
def merge(files: _Files, output: _Target) -> "Result":
    """Unite catalogues by id, keeping all names, notes and sightings."""
    from kgfed.patterns import write_catalog
    from kgfed.patterns.catalog import merge_catalogs

    check_writable(output)
    result = merge_catalogs(*files)
    write_catalog(result.catalog, output)
    return result


@group.command()
@command
def diff(
    old: Annotated[str, typer.Argument(metavar="OLD", help="A path or URL.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="A path or URL.")],
) -> "Result":
    """Show what one catalogue adds, lacks and changes, compared with another."""
    from kgfed.patterns.catalog import diff_catalogs

    return diff_catalogs(old, new)


@group.command()
@command
def check(
    catalog: CatalogArgument = None,
    save_catalog: Annotated[
        File, option("FILE", "Write the catalogue with its patterns made minimal.")
    ] = None,
    reasoner: Annotated[
        str | None, option("NAME", "pellet or hermit, for patterns beyond OWL 2 RL.")
    ] = None,
) -> "Result":
    """Check that each anti-pattern is a contradiction, and a minimal one."""
    from kgfed.contradictions.catalog_check import check_catalog
    from kgfed.patterns import write_catalog

    check_writable(save_catalog)
    result = check_catalog(catalog, reasoner=reasoner)
    if save_catalog:
        write_catalog(result.mended, save_catalog)
    return result


@group.command()
def site(
    catalog: CatalogArgument = None,
    output: Annotated[File, written("PATH", "An .html file, or a folder for index.html.")] = None,
) -> None:
    """Write a catalogue as one web page, with a drawing of each anti-pattern."""
    from kgfed.reports import render

    check_files({"catalog": catalog, "output": output})
    page = render(_listing(catalog, []), "html")
    if output is None:
        print_result(page)
        return
    if output.is_dir() or not output.suffix:
        with suppress(OSError):  # writing says why
            output.mkdir(exist_ok=True)
        output /= "index.html"
    write_text(output, page)


def _listing(catalog: str | None, only: list[str], *, detailed: bool = False) -> "CatalogListing":
    from kgfed.contradictions.catalog_check import classified
    from kgfed.patterns.catalog import list_catalog

    return list_catalog(classified(catalog), only, detailed=detailed)


def _split(selection: list[str]) -> tuple[str | None, list[str]]:
    """Tell the catalogue from the ids and names that follow or precede it."""
    endings = (".toml", ".rq", ".sparql")
    files = [a for a in selection if "://" in a or a.endswith(endings) or _is_file(a)]
    if len(files) > 1:
        raise InputError(f"give one catalogue, not {len(files)}; `catalog merge` unites them")
    return next(iter(files), None), [a for a in selection if a not in files]


def _is_file(text: str) -> bool:
    return len(text) < 250 and Path(text).exists()
