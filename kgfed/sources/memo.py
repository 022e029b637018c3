"""Results that a `--store` folder keeps, so that the same question is not worked out twice.

A result is filed under a hash of all that it rests on: the loaded files, every other source, the
question, and the files of kgfed itself. So one that is out of date, or from elsewhere, is never
opened. It is only a copy: if it cannot be read or written, the work is done again.
"""

import io
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import is_dataclass
from enum import Enum
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import kgfed
from kgfed.disk import replacing
from kgfed.errors import InputError
from kgfed.limits import stop_reason
from kgfed.progress import progress
from kgfed.sources.base import Source
from kgfed.sources.federation import Federation
from kgfed.sources.memory.table import TableSource
from kgfed.sources.run import Result

T = TypeVar("T", bound=Result)

#: The results that one folder keeps.
KEPT = 4
_ENDING = ".result"


def memoised(graph: Source, question: object, work: Callable[[], T]) -> T:
    """What some work gives, or gave before. The graph and the question's `repr` must decide it."""
    if (path := _place(graph, question)) is None:
        return work()
    with suppress(OSError, pickle.UnpicklingError):
        content = path.read_bytes()
        if sha256(body := content[32:]).digest() == content[:32]:
            progress.info("taking the result from the store")
            return cast(T, _Records(io.BytesIO(body)).load())
    if (result := work()).complete and not stop_reason():
        body = pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
        with suppress(OSError, InputError):
            with replacing(path) as stream:
                stream.writelines([sha256(body).digest(), body])
            by_age = sorted(path.parent.glob(f"*{_ENDING}"), key=lambda p: -p.stat().st_mtime_ns)
            for old in by_age[KEPT:]:
                old.unlink()
    return result


def _place(graph: Source, question: object) -> Path | None:
    """None unless all sources are files, and a store keeps some of them."""
    parts = [part for part in graph.parts if type(part) is TableSource]
    folder = next(filter(None, (part.kept_in for part in parts)), None)
    if not folder or len(parts) < len(graph.parts) or type(graph) not in (TableSource, Federation):
        return None
    stats = map(Path.stat, sorted(Path(kgfed.__file__).parent.rglob("*.py")))
    code = sys.version, [(stat.st_size, stat.st_ctime_ns) for stat in stats]
    basis = code, question, graph.describe(), [part.digest() for part in parts]
    return folder / f"{sha256(ascii(basis).encode()).hexdigest()}{_ENDING}"


class _Records(pickle.Unpickler):
    """Makes the records that results consist of, and calls nothing else."""

    def find_class(self, module: str, name: str) -> Any:
        found = getattr(sys.modules.get(module), name, None)
        is_own = isinstance(found, type) and found.__module__.startswith("kgfed.")
        if is_own and (is_dataclass(found) or issubclass(cast(type, found), tuple | Enum)):
            return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a result")
