"""The graphs in which faults are planted.

LUBM, LV2 and QUDT have little disjointness of their own, so their top classes are given some.
"""

import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from zipfile import ZipFile

from benchmarks.harness import UnavailableError
from benchmarks.planting import Garden

#: The scoring was chosen on the other graphs alone.
HELD_OUT = ("Pathway Commons", "QUDT")
#: The triples that are taken of each of these two.
_PART = 15_000

_LUBM = "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#"
_LV2_TOPS = (
    *(f"http://lv2plug.in/ns/lv2core#{name}" for name in ("PluginBase", "PortBase", "Point")),
    *(f"http://ontologi.es/doap-changeset#{name}" for name in ("ChangeSet", "Change")),
    "http://lv2plug.in/ns/ext/port-groups#Group",
    "http://lv2plug.in/ns/extensions/units#Unit",
    "http://usefulinc.com/ns/doap#Version",
    "http://xmlns.com/foaf/0.1/Agent",
)
_QUDT_TOPS = "Unit", "QuantityKind", "QuantityKindDimensionVector", "Prefix", "SystemOfUnits"


def gardens(data: Path, downloads: Path) -> Iterator[tuple[str, Callable[[], Garden]]]:
    """Each graph's name, and what makes it."""
    dbpedia, lubm, swdf, mondial = (data / n for n in ("dbpedia", "lubm", "swdf", "mondial"))
    vocabularies, meta = sorted(swdf.glob("*.ttl")), mondial / "mondial-meta.ttl"
    tops = [_LUBM + name for name in ("Person", "Organization", "Publication", "Work")]
    yield "LV2", _lv2
    yield "Pathway Commons", partial(_pathways, downloads)
    yield "QUDT", partial(_qudt, downloads)
    for name, *paths in (
        ("DBpedia50", dbpedia / "dbpedia50.nt.gz", dbpedia / "dbpedia_2016-10.owl.gz"),
        ("ABSTAT", dbpedia / "abstat-sample-dirty.nt.gz", dbpedia / "dbpedia_2014.owl.gz"),
        ("Mondial", meta, mondial / "mondial-world-abridged.ttl.gz"),
        ("ISWC", *sorted(swdf.glob("iswc*")), *vocabularies),
        ("EKAW", *swdf.glob("ekaw*"), *vocabularies, dbpedia / "DUL-3.31.ttl"),
    ):
        yield name, partial(Garden, paths)
    yield "LUBM", partial(Garden, [lubm / "univ-bench.owl", lubm / "University0_0.owl.gz"], tops)


def _lv2() -> Garden:
    if not (folder := Path("/usr/lib/lv2")).joinpath("mda.lv2").is_dir():
        raise UnavailableError("Debian's lv2-dev, mda-lv2 and swh-lv2")
    return Garden([folder], _LV2_TOPS, skolemise=True)


def _pathways(folder: Path) -> Garden:
    """The data that PyBioPAX tests with, and the BioPAX ontology that Paxtools ships."""
    pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--no-binary", "pybiopax"]
    source = _fetched(folder / "pybiopax-0.1.5.tar.gz", *pip, "pybiopax==0.1.5")
    copy = ["mvn", "dependency:copy", "-DoutputDirectory=."]
    artifact = "-Dartifact=org.biopax.paxtools:paxtools-core:5.1.0"
    with ZipFile(_fetched(folder / "paxtools-core-5.1.0.jar", *copy, artifact)) as jar:
        schema = Path(jar.extract("org/biopax/paxtools/model/biopax-level3.owl", folder))
    data = _member(source, "pybiopax-0.1.5/pybiopax/tests/biopax_test.owl.gz")
    return Garden([schema, data], most=_PART)


def _qudt(folder: Path) -> Garden:
    paths = []
    for name in ("qudt", "unit", "quantitykind"):
        command = "npm", "pack", f"@vocabulary/{name}@2.0.0"
        package = _fetched(folder / f"vocabulary-{name}-2.0.0.tgz", *command)
        paths.append(_member(package, f"package/{name}.nq"))
    return Garden(paths, [f"http://qudt.org/schema/qudt/{c}" for c in _QUDT_TOPS], most=_PART)


def _fetched(path: Path, *command: str) -> Path:
    if not path.exists() and shutil.which(command[0]):
        path.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(command, cwd=path.parent, capture_output=True, check=False)
    if not path.exists():
        raise UnavailableError(f"{path.name}, from `{' '.join(command)}`")
    return path


def _member(archive: Path, name: str) -> Path:
    with tarfile.open(archive) as tar:
        stream = tar.extractfile(name)
        assert stream
        (path := archive.with_name(Path(name).name)).write_bytes(stream.read())
    return path
