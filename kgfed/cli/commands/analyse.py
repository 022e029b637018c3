"""`kgfed analyse`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import kgfed
from kgfed.atomic import write_text
from kgfed.cli.command import command
from kgfed.cli.output import check_writable
from kgfed.cli.sources import Opener
from kgfed.cli.stopping import TimeLimit

if TYPE_CHECKING:
    from kgfed.sources import Result


@command
def analyse(
    open_graph: Opener,
    only: Annotated[
        list[str] | None, typer.Option(metavar="KIND", help="Look for this kind only. Repeatable.")
    ] = None,
    entity: Annotated[
        list[str] | None, typer.Option(metavar="IRI", help="Check this individual. Repeatable.")
    ] = None,
    classes: Annotated[
        list[str] | None,
        typer.Option("--class", metavar="IRI", help="Check what is in this class. Repeatable."),
    ] = None,
    properties: Annotated[
        list[str] | None,
        typer.Option("--property", metavar="IRI", help="Check what this links. Repeatable."),
    ] = None,
    schema_only: Annotated[
        bool, typer.Option("--schema-only", help="Take axioms from --schema alone.")
    ] = False,
    max_entities: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            help="Only count a cause with more entities. Default: 20,000 at an endpoint; 0: never.",
        ),
    ] = None,
    entities: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the clashing entities, one a line.")
    ] = None,
    save_catalog: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the anti-patterns as a catalogue.")
    ] = None,
    examples: Annotated[
        int, typer.Option(metavar="N", min=0, help="Examples to keep for each anti-pattern.")
    ] = 3,
    path_limit: Annotated[
        int, typer.Option(metavar="N", min=1, help="Schema paths to list between two terms.")
    ] = 500,
    reasoner: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="pellet or hermit, to cover the rest of OWL 2 DL."),
    ] = None,
    subgraph_size: Annotated[
        int, typer.Option(metavar="N", min=2, help="Assertions that the reasoner gets at once.")
    ] = 5000,
    max_subgraphs: Annotated[
        int, typer.Option(metavar="N", min=1, help="Subgraphs that the reasoner checks.")
    ] = 200,
    time_limit: TimeLimit = None,
) -> "Result":
    """Find, explain and count contradictions."""
    from kgfed.contradictions.search import chosen_kinds

    kinds = chosen_kinds(only or ())
    check_writable(entities, save_catalog)
    if reasoner is not None:
        from kgfed.contradictions.reasoner.process import launcher

        launcher(reasoner)
    result = kgfed.analyse(
        open_graph(),
        only=kinds,
        examples=examples,
        path_limit=path_limit,
        reasoner=reasoner,
        subgraph_size=subgraph_size,
        max_subgraphs=max_subgraphs,
        time_limit=time_limit or None,
        entities=entity or (),
        classes=classes or (),
        properties=properties or (),
        schema_only=schema_only,
        max_entities=max_entities,
    )
    if entities:
        write_text(entities, "".join(f"{entity}\n" for entity in result.entities))
    if save_catalog:
        graphs = [source.name for source in result.run.sources if not source.schema]
        kgfed.write_catalog(result.catalog.seen_in(graphs), save_catalog)
    return result


def register(app: typer.Typer) -> None:
    app.command()(analyse)
    app.command("analyze", hidden=True)(analyse)
