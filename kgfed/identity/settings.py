"""What the user says about sameAs links: the objective, further evidence, and trust."""

import csv
import io
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from kgfed.disk import decoded
from kgfed.errors import InputError
from kgfed.rdf.terms import Term

#: Two different terms, in sorted order.
Link = tuple[Term, Term]

OBJECTIVES = ("una", "labels")
PENALTY = 5.0
MIN_DEGREE = 5
#: Solvers lose precision on numbers further than this from 1.
_LARGEST = 1e6


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The checked arguments of `sameas`."""

    objective: str = "una"
    limit: int | None = None
    penalty: float = PENALTY
    min_degree: int = MIN_DEGREE
    label_weight: float = 0
    unique: tuple[str, ...] = ()
    trusted: frozenset[Link] = frozenset()
    weights: Mapping[Link, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(f"unknown objective {self.objective!r}; choose una or labels")
        if self.objective == "labels":
            if self.limit is None:
                raise InputError("the labels objective needs --limit, the most links to cut")
            if (self.penalty, self.min_degree, self.label_weight) != (PENALTY, MIN_DEGREE, 0):
                raise InputError("--penalty, --min-degree and --label-weight apply to una only")
        for name in ("limit", "penalty", "min_degree", "label_weight"):
            if not 0 <= (getattr(self, name) or 0) <= _LARGEST:
                raise InputError(f"--{name.replace('_', '-')} must be from 0 to {_LARGEST:,.0f}")
        for (a, b), weight in self.weights.items():
            if not 1e-3 <= weight <= _LARGEST:
                raise InputError(
                    f"the weight of the link from {a} to {b} must be from 0.001 to "
                    f"{_LARGEST:,.0f}, not {weight:g}"
                )


def link(a: Term, b: Term) -> Link:
    return (a, b) if a < b else (b, a)


def read_weights(path: str | os.PathLike[str]) -> dict[Link, float]:
    """Read rows of IRI, IRI and weight, divided by tabs, commas or semicolons."""
    try:
        raw = Path(path).read_bytes()
        text = decoded(raw)
        last = text.strip().splitlines()[-1:] or [""]
        delimiter = next((mark for mark in "\t;" if last[0].count(mark) >= 2), ",")
        rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=delimiter))
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    weights: dict[Link, float] = {}
    for number, row in enumerate(rows, 1):
        heading = number == 1 and not any(":" in cell for cell in row)
        if heading or not "".join(row).strip() or row[0].startswith("#"):
            continue
        try:
            a, b, cell = row
            weight = float(cell.replace(",", ".") if delimiter == ";" else cell)
        except ValueError:
            weight = math.nan
        if math.isnan(weight):
            raise InputError(f"{path}, line {number}: expected two IRIs and a weight")
        if weights.setdefault(link(_bare(a), _bare(b)), weight) != weight:
            raise InputError(f"{path}, line {number}: this link already has another weight")
    return weights


def _bare(iri: str) -> Term:
    return iri.strip().removeprefix("<").removesuffix(">")
