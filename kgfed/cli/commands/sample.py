"""`kgfed sample`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import kgfed
from kgfed.cli.options import File, Names, flag, option, written
from kgfed.cli.output import check_writable
from kgfed.cli.sources import Opener
from kgfed.disk import write_text
from kgfed.errors import InputError

if TYPE_CHECKING:
    from kgfed.sources import Result, Source


def sample(
    open_graph: Opener,
    size: Annotated[str, option("N|N%", "A number of triples, or a share such as 20%.")],
    output: Annotated[Path, written("FILE", "The sample, in the format its name suggests.")],
    seed: Annotated[int, option("N", "The same seed, the same sample.")] = 0,
    keep: Annotated[
        Names,
        option(
            "WHAT[=N]",
            "Keep N contradictions (default 1) of each anti-pattern with this id, family or "
            "kind, in this file, or of all. Repeatable. Default: all, unless --exclusive.",
        ),
    ] = None,
    exclusive: Annotated[
        bool, flag("--exclusive", "Leave no contradiction but those of --keep.")
    ] = False,
    manifest: Annotated[
        File, option("FILE", "The manifest. Default: the sample's name + .manifest.json")
    ] = None,
    read_limit: Annotated[
        int,
        option(
            "TRIPLES",
            "Of a larger endpoint, read only a neighbourhood of the contradictions kept.",
            min=1,
        ),
    ] = 1_000_000,
) -> "Result":
    """Write a smaller, connected graph that keeps chosen contradictions."""
    from kgfed.sampling.output import format_for
    from kgfed.sampling.request import read_choices, read_size

    read_size(size)
    read_choices(keep or ())
    format_for(output)
    manifest = manifest or output.with_name(f"{output.name}.manifest.json")
    check_writable(output, manifest)
    if manifest.resolve() == output.resolve():
        raise InputError(f"{output} cannot hold both the sample and its manifest")
    graph = open_graph()
    _spare_sources(graph, output, manifest)
    result = kgfed.sample(
        graph, size, seed=seed, keep=keep or None, exclusive=exclusive, read_limit=read_limit
    )
    result.write(output)
    write_text(manifest, kgfed.render(result, "json"))
    return result


def _spare_sources(graph: "Source", *outputs: Path) -> None:
    names = {name for info in graph.outline() for name in (info.name, *info.files)}
    for output in outputs:
        if os.path.realpath(output) in map(os.path.realpath, names):
            raise InputError(f"{output} is a source, and would be lost; choose another name")
