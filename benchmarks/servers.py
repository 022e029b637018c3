"""A Virtuoso or an Oxigraph on loopback, with the memory to hold ten million triples."""

import shutil
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks.harness import UnavailableError

GRAPH = "urn:kgfed:benchmark"
_BUFFERS = 200_000  # of 8 KB


@contextmanager
def serving(
    engine: str, folder: Path, files: Sequence[Path], seconds: int
) -> Iterator[tuple[str, str]]:
    """Load files, which may be gzipped, and give the endpoint's URL and their graph."""
    from tests.support.servers import Oxigraph, Virtuoso, program

    if engine == "Oxigraph":
        load = [program("oxigraph"), "load", "-l", folder / "db", "--graph", GRAPH, "-f", *files]
        subprocess.run(load, check=True, capture_output=True)
        subprocess.run([*load[:1], "optimize", *load[2:4]], check=True, capture_output=True)
        with Oxigraph(folder, "-l", "db", "--timeout-s", str(seconds)) as server:
            yield server.url, GRAPH
    elif shutil.which("virtuoso-t") and shutil.which("isql-vt"):
        with Virtuoso(folder, max_rows=10_000, max_seconds=seconds, buffers=_BUFFERS) as server:
            for number, file in enumerate(files):
                name = f"{number}{''.join(file.suffixes)}"
                shutil.copyfile(file, folder / name)
                server.sql(f"ld_add('{name}', '{GRAPH}');")
            server.sql("rdf_loader_run(); checkpoint;")
            yield server.url, GRAPH
    else:
        raise UnavailableError(engine)
    shutil.rmtree(folder)
