"""The options of the commands that run a solver."""

from typing import Annotated

import typer

SolverName = Annotated[
    str, typer.Option(metavar="NAME", help="highs, cbc, glpk, or another solver that Pyomo knows.")
]
