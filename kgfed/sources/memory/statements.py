"""Triples as they were read, each with where it stood."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kgfed.sources.base import Origin
from kgfed.sources.memory.encoded import Ids
from kgfed.sources.memory.space import Array, Column, blocks


class Statements(NamedTuple):
    """Triples with their repeats. `columns` are s, p, o and the place among `origins` of each.

    With a single origin there are no columns, since the graph tells all.
    """

    columns: Sequence[Column | Array]
    origins: Sequence[Origin]

    def blocks(self) -> Iterator[list[Ids]]:
        """The columns, some rows at a time."""
        for rows in blocks(0, len(self.columns[0]) if self.columns else 0):
            yield [c[rows] if isinstance(c, np.ndarray) else c.read(rows) for c in self.columns]
