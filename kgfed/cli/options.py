"""Declaring options, and those that several commands have."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str, *names: str, **settings: Any) -> Any:
    """An option that takes a value."""
    return typer.Option(*names, metavar=metavar, help=text, **settings)


def repeatable(metavar: str, text: str, *names: str) -> Any:
    return option(metavar, f"{text} Repeatable.", *names)


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def written(metavar: str, text: str) -> Any:
    """The option `-o`."""
    return option(metavar, text, "--output", "-o")


Names = list[str] | None
File = Path | None
SolverName = Annotated[str, option("NAME", "highs, cbc, glpk, or another solver that Pyomo knows.")]
TimeLimit = Annotated[
    float | None, option("SECONDS", "Stop after this long, and give what was found.", min=0)
]
