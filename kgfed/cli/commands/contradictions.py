"""`kgfed analyse` and `kgfed count`."""

from typing import TYPE_CHECKING, Annotated

import kgfed
from kgfed.cli.options import File, Names, TimeLimit, flag, option, repeatable
from kgfed.cli.output import check_writable
from kgfed.cli.sources import Opener
from kgfed.disk import write_text

if TYPE_CHECKING:
    from kgfed.sources import Result


def analyse(
    open_graph: Opener,
    only: Annotated[Names, repeatable("KIND", "Look for this kind only.")] = None,
    entity: Annotated[Names, repeatable("IRI", "Check this individual.")] = None,
    classes: Annotated[Names, repeatable("IRI", "Check what is in this class.", "--class")] = None,
    properties: Annotated[Names, repeatable("IRI", "Check what this links.", "--property")] = None,
    schema_only: Annotated[bool, flag("--schema-only", "Take axioms from --schema alone.")] = False,
    max_entities: Annotated[
        int | None,
        option(
            "N",
            "Only count a cause with more entities. Default: 20,000 at an endpoint; 0: never.",
            min=0,
        ),
    ] = None,
    entities: Annotated[File, option("FILE", "Write the clashing entities, one a line.")] = None,
    save_catalog: Annotated[File, option("FILE", "Write the anti-patterns as a catalogue.")] = None,
    examples: Annotated[int, option("N", "Examples to keep for each anti-pattern.", min=0)] = 3,
    path_limit: Annotated[int, option("N", "Schema paths to list between two terms.", min=1)] = 500,
    reasoner: Annotated[
        str | None, option("NAME", "pellet or hermit, to cover the rest of OWL 2 DL.")
    ] = None,
    subgraph_size: Annotated[
        int, option("N", "Assertions that the reasoner gets at once.", min=2)
    ] = 5000,
    max_subgraphs: Annotated[int, option("N", "Subgraphs that the reasoner checks.", min=1)] = 200,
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


def count(
    open_graph: Opener,
    catalog: Annotated[
        str | None,
        option("FILE", "The path or URL of a .toml or .rq file. Default: common shapes."),
    ] = None,
    time_limit: TimeLimit = None,
) -> "Result":
    """Count the anti-patterns of a catalogue, by firing each as a query."""
    from kgfed.contradictions.catalog_check import classified
    from kgfed.contradictions.count.counter import JOIN_SECONDS

    patterns = classified(catalog)
    return kgfed.count(open_graph(), patterns, time_limit=time_limit or JOIN_SECONDS)
