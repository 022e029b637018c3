"""`kgfed shapes` and `kgfed validate`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kgfed.cli.options import File, option, repeatable, written
from kgfed.cli.output import check_writable
from kgfed.cli.sources import Opener
from kgfed.disk import write_text
from kgfed.errors import InputError

if TYPE_CHECKING:
    from kgfed.shapes.mine.miner import Previous
    from kgfed.sources import Result


Bounds = StrEnum("Bounds", ["observed", "robust"])
_NOT_TURTLE = (".nt", ".nq", ".rdf", ".owl", ".xml", ".json", ".jsonld", ".html", ".gz", ".zst")


def shapes(
    open_graph: Opener,
    output: Annotated[
        Path,
        written("FILE", "The Turtle file to write. If it was mined before, its edits are kept."),
    ],
    previous: Annotated[File, option("FILE", "Keep the edits of this shapes file instead.")] = None,
    bounds: Annotated[
        Bounds | None,
        typer.Option(help="Counts as observed (the default), or without their outliers."),
    ] = None,
    min_support: Annotated[
        int | None, option("N", "Leave out what fewer than N instances have.", min=1)
    ] = None,
    ratio: Annotated[
        float | None,
        option("R", "Only warn where a maximum is over R times the average (2).", min=1),
    ] = None,
) -> "Result":
    """Mine SHACL shapes from a graph, keeping what a person has decided in an earlier file."""
    from kgfed.reports import render
    from kgfed.shapes.mine.miner import mine_shapes, read_previous

    check_writable(output)
    if output.suffix.lower() in _NOT_TURTLE:
        raise InputError(f"shapes are written as Turtle, so name the file {output.stem}.ttl")
    held = None if previous and _same(previous, output) else _held_in(output)
    mined = mine_shapes(
        previous=read_previous(previous) if previous else held,
        graph=open_graph(),
        bounds=bounds and bounds.value,
        min_support=min_support,
        ratio=ratio,
    )
    write_text(output, render(mined, "shacl"))
    return mined


def _same(one: Path, other: Path) -> bool:
    return one.resolve() == other.resolve()


def _held_in(output: Path) -> "Previous | None":
    """The shapes that the output already holds. Any other content is not overwritten."""
    from kgfed.shapes.mine.miner import read_previous

    if not output.is_file() or not output.stat().st_size:
        return None
    held = read_previous(output)
    if not held.stored.mined:
        raise InputError(
            f"{output} exists and was not mined by kgfed; choose another name, "
            f"or add the mined shapes to it with --previous {output}"
        )
    return held


Level = StrEnum("Level", ["info", "warning", "violation"])


def validate(
    open_graph: Opener,
    shapes: Annotated[list[Path], repeatable("FILE", "A file of SHACL shapes.")],
    severity: Annotated[
        Level, typer.Option(case_sensitive=False, help="Leave out results that are less severe.")
    ] = Level.info,
) -> "Result":
    """Check a graph against SHACL shapes. --format shacl writes a standard report."""
    from kgfed.shapes.validate import validator

    read = validator.read_shapes(shapes)
    return validator.validate(open_graph(), read, severity=severity.value)
