"""`kgfed stats`, `kgfed cardinalities` and `kgfed profile`."""

from typing import TYPE_CHECKING, Annotated

import typer

import kgfed
from kgfed.cli.options import Names, flag, option, repeatable
from kgfed.cli.sources import Opener

if TYPE_CHECKING:
    from kgfed.sources import Result


def stats(
    open_graph: Opener,
    read_limit: Annotated[
        int,
        option(
            "TRIPLES", "On a larger endpoint, estimate clustering from a sample of nodes.", min=0
        ),
    ] = 200_000,
) -> "Result":
    """Describe a graph: size, vocabulary, expressivity, degrees and clustering."""
    return kgfed.stats(open_graph(), read_limit=read_limit)


def cardinalities(
    open_graph: Opener,
    classes: Annotated[Names, repeatable("IRI", "Describe this class only.", "--class")] = None,
    unqualified: Annotated[
        bool, flag("--unqualified", "Describe all subjects together, in no class.")
    ] = False,
    subclasses: Annotated[
        bool, flag("--subclasses", "Count the instances of subclasses too.")
    ] = False,
    sameas: Annotated[
        bool, typer.Option(help="First make one entity of those that owl:sameAs joins.")
    ] = True,
    outliers: Annotated[str, option("METHOD", "boxplot, hampel or esd.")] = "boxplot",
    factor: Annotated[
        float | None, option("C", "Widens the fences. Default: 1.5 for boxplot, else 3.")
    ] = None,
    examples: Annotated[int, option("N", "Outliers to name on each side of a bound.", min=0)] = 10,
) -> "Result":
    """Find how many values the entities of each class have for each property."""
    from kgfed.profiling.cardinalities import check_options

    check_options(classes or (), unqualified, subclasses, outliers, factor)
    return kgfed.cardinalities(
        open_graph(),
        classes or (),
        unqualified=unqualified,
        subclasses=subclasses,
        sameas=sameas,
        outliers=outliers,
        factor=factor,
        examples=examples,
    )


def profile(
    open_graph: Opener,
    ratio: Annotated[
        float, option("R", "Warn of a node with over R times the average.", min=1)
    ] = 2,
    examples: Annotated[int, option("N", "Entities to name in each warning.", min=1)] = 5,
    min_frequency: Annotated[
        int, option("N", "List only patterns of at least N triples.", min=1)
    ] = 1,
) -> "Result":
    """Sum a graph up as minimal-type patterns, with warnings. --format void writes VoID."""
    return kgfed.profile(open_graph(), ratio=ratio, examples=examples, min_frequency=min_frequency)
