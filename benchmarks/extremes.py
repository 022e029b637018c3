"""Shapes of graph that make a careless method quadratic, each at two sizes."""

from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.generator import ONTOLOGY, RESOURCE, generate, line
from benchmarks.harness import COSTS, Bench, Table, expect
from kgfed.rdf import vocabulary as v

A, B, LINK = ONTOLOGY + "A", ONTOLOGY + "B", ONTOLOGY + "link"


def classes(path: Path, size: int) -> int:
    """The generator's graph with so many classes, and 10,000 entities."""
    return len(generate(path, int(size * 1.05) + 100_000, classes=size).entities)


def hub(path: Path, size: int) -> int:
    """One entity whose outgoing links make it an A, and whose incoming links make it a B."""
    centre, back = RESOURCE + "hub", ONTOLOGY + "back"
    lines = [line(A, v.DISJOINT, B), line(LINK, v.DOMAIN, A), line(back, v.RANGE, B)]
    for number in range(size // 2):
        lines.append(line(centre, LINK, f"{RESOURCE}out{number}"))
        lines.append(line(f"{RESOURCE}in{number}", back, centre))
    path.write_text("".join(lines))
    return 1


def star(path: Path, size: int) -> None:
    """A sameAs class around one member. All are As but one, which is a B."""
    _identical(path, size, lambda _: 0)


def chain(path: Path, size: int) -> None:
    """The same, with each member linked to the one before."""
    _identical(path, size, lambda number: number - 1)


def _identical(path: Path, size: int, partner: Callable[[int], int]) -> None:
    lines = [line(A, v.DISJOINT, B), line(f"{RESOURCE}0", v.TYPE, B)]
    for number in range(1, size):
        lines.append(line(f"{RESOURCE}{number}", v.SAME_AS, f"{RESOURCE}{partner(number)}"))
        lines.append(line(f"{RESOURCE}{number}", v.TYPE, A))
    path.write_text("".join(lines))


#: For each case, its size, and what writes it and gives its clashing entities if they are known.
CASES: dict[str, tuple[int, Callable[[Path, int], int | None]]] = {
    "classes": (300_000, classes),
    "links at one entity": (100_000, hub),
    "members of a sameAs star": (100_000, star),
    "members of a sameAs chain": (100_000, chain),
}


def tables(bench: Bench) -> Iterator[Table]:
    rows, path = [], bench.folder / "extreme.nt"
    for name, (size, write) in CASES.items():
        runs = []
        for scale in (size // 4, size):
            entities = write(path, scale)
            runs.append(bench.kgfed("analyse", path, limit=600, statuses=(1, 3)))
            found = runs[-1].json["entities"]
            expect(found and entities in (None, found), f"{scale} {name}: {found} entities")
        support = "exact" if runs[1].json["complete"] else "a lower bound"
        rows.append([f"{size:,} {name}", *runs[1].cells, runs[1].times(runs[0]), support])
    columns = ["", *COSTS, "Times that of a quarter", "Support"]
    yield Table(
        "`analyse`; a quadratic method would take 16 times as long as on a quarter:", columns, rows
    )
