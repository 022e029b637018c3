"""A table's columns as files, which a later run maps into memory as they are."""

import json
import sys
import zlib
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kgfed.sources.base import Origin
from kgfed.sources.memory.encoded import Encoded
from kgfed.sources.memory.lexicon import Lexicon
from kgfed.sources.memory.space import Array, mapped
from kgfed.sources.memory.statements import Statements

_GRAPH = "s", "o", "predicates", "starts"
_STATED = "stated-s", "stated-p", "stated-o", "stated-place"


def write_table(folder: Path, graph: Encoded, statements: Statements) -> dict[str, Any]:
    """Write a file for each column. Returns the type and the checksum of each."""
    names = json.dumps([None if graph.terms.arrays else graph.terms[:], statements.origins])
    arrays = {name: getattr(graph, name) for name in _GRAPH} | graph.terms.arrays
    arrays["names"] = np.frombuffer(names.encode(), np.uint8)
    parts: dict[str, Iterable[Array]] = {name: [array] for name, array in arrays.items()}
    for place, name in enumerate(_STATED[: len(statements.columns)]):
        one = Statements([statements.columns[place]], ())
        parts[name] = (values for (values,) in one.blocks())
    return {name: _write(folder / f"{name}.column", values) for name, values in parts.items()}


def read_table(folder: Path, columns: Mapping[str, Any]) -> tuple[Encoded, Statements]:
    """What `write_table` wrote and returned. Damage is a `ValueError`."""
    arrays = {
        name: _read(folder / f"{Path(name).name}.column", **columns[name]) for name in columns
    }
    listed, origins = json.loads(arrays["names"].tobytes())
    if listed is None:
        from kgfed.sources.memory.packed import PackedLexicon  # pyarrow is slow to import

        terms: Lexicon = PackedLexicon.of(arrays)
    else:
        terms = Lexicon(listed)
    stated = [arrays[name] for name in _STATED] if len(origins) > 1 else []
    graph = Encoded(terms, *(arrays[name] for name in _GRAPH))
    return graph, Statements(stated, [Origin(*origin) for origin in origins])


def read_first_format(folder: Path) -> tuple[Encoded, Statements]:
    """The table of a store of version 1, which kept the statements alone."""
    with np.load(folder / "table.npz") as arrays:
        terms, origins = json.loads(arrays["names"].tobytes())
        rows, places = arrays["rows"], arrays["places"]
    graph = Encoded.from_columns(Lexicon(terms), *rows.T)
    return graph, Statements([*rows.T, places], [Origin(*origin) for origin in origins])


def _write(path: Path, parts: Iterable[Array]) -> dict[str, Any]:
    checksum, dtype = 0, np.dtype(np.int32)
    with path.open("wb") as file:
        for values in parts:
            file.write(data := np.ascontiguousarray(values).data)
            checksum, dtype = zlib.crc32(data, checksum), values.dtype
    return {"dtype": dtype.name, "byte_order": sys.byteorder, "crc32": checksum}


def _read(path: Path, dtype: str, byte_order: str, crc32: int) -> Array:
    checksum = 0
    with path.open("rb") as file:
        for chunk in iter(partial(file.read, 1 << 20), b""):
            checksum = zlib.crc32(chunk, checksum)
        if (checksum, byte_order) != (crc32, sys.byteorder):
            raise ValueError(f"{path} is damaged")
        return mapped(file, dtype)
