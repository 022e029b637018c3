"""`sameas` on labelled, numerous and huge classes, and `repair`."""

from collections.abc import Iterator

from benchmarks.harness import COSTS, TRAFFIC, Bench, Table, expect

#: For each limit, the seconds that Zhu reports for the literal model in Gurobi.
PUBLISHED = {10: 98, 20: 309, 30: 3561}
MEMBERS = 100_000


def tables(bench: Bench) -> Iterator[Table]:
    yield _labels(bench)
    yield _repair(bench)
    yield from _sizes(bench)


def _labels(bench: Bench) -> Table:
    links = bench.data / "sameas" / "obama" / "links.nt.gz"
    rows = []
    for limit, seconds in PUBLISHED.items():
        run = bench.kgfed("sameas", links, "--objective", "labels", "--limit", limit)
        (found,) = run.json["classes"]
        expect(found["status"] == "optimal", f"limit {limit} ended as {found['status']}")
        rows.append([limit, round(found["cost"]), *run.cells, f"{seconds:,} s"])
    return Table(
        "`sameas --objective labels`, proven optimal by HiGHS on Zhu's class of 439 IRIs. The last "
        "column is the time that Zhu reports, with Gurobi on other hardware:",
        ["Limit", "Cost", *COSTS, "Published"],
        rows,
    )


def _sizes(bench: Bench) -> Iterator[Table]:
    times = bench.data / "nytimes" / "nytimes_links.nt.gz"
    star = bench.folder / "star.nt"
    link = "<http://www.w3.org/2002/07/owl#sameAs> <http://b.example/hub>"
    star.write_text("".join(f"<http://a.example/{n}> {link} .\n" for n in range(MEMBERS)))
    runs = {
        "New York Times": bench.kgfed("sameas", times),
        "The same, `--unique` for DBpedia": bench.kgfed(
            "sameas", times, "--unique", "http://dbpedia.org/resource/"
        ),
        f"A star of {MEMBERS:,}, `--unique`": bench.kgfed(
            "sameas", star, "--unique", "http://a.example/"
        ),
    }
    rows = []
    for name, run in runs.items():
        classes = run.json["classes"]
        expect(all(c["status"] == "optimal" for c in classes), f"{name} is not solved")
        rows.append([name, len(classes), sum(len(c["cuts"]) for c in classes), *run.cells])
    yield Table(
        "`sameas` on many classes, and on a huge one:", ["", "Classes", "Cuts", *COSTS], rows
    )
    with bench.server("Virtuoso", times) as (url, graph):
        run = bench.kgfed("sameas", url, "--graph", graph)
    expect(run.json["classes"] == runs["New York Times"].json["classes"], "Virtuoso differs")
    row = ["New York Times", *run.cells, *run.traffic]
    yield Table("`sameas` on Virtuoso:", ["", *COSTS, *TRAFFIC], [row])


def _repair(bench: Bench) -> Table:
    folder = bench.data / "dbpedia"
    graph = folder / "dbpedia50.nt.gz", "--schema", folder / "dbpedia_2016-10.owl.gz"
    analysis = bench.kgfed("analyse", *graph)
    rows = []
    for part in ("schema", "none"):
        run = bench.kgfed("repair", *graph, "--protect", part)
        expect(run.json["status"] == "optimal", "the repair is not proven smallest")
        rows.append([part, len(run.json["deletions"]), *run.cells, run.times(analysis)])
    return Table(
        f"`repair` of DBpedia50, in which {analysis.json['entities']:,} entities clash:",
        ["`--protect`", "Deletions", *COSTS, "Times `analyse`"],
        rows,
    )
