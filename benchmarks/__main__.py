"""Run benchmarks, and print their figures as Markdown."""

import argparse
import os
import pkgutil
import platform
import re
import sys
import time
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import ROOT, Bench, UnavailableError, WrongError
from kgfed.disk import write_text

PAGE = ROOT / "docs" / "benchmarks.md"


def names() -> list[str]:
    """The modules that define `tables`. They are not imported, since some need extras."""
    folder = Path(__file__).parent
    modules = [module.name for module in pkgutil.iter_modules([str(folder)]) if not module.ispkg]
    sources = {name: (folder / f"{name}.py").read_text(encoding="utf-8") for name in modules}
    return [name for name in modules if re.search(r"^def tables\(", sources[name], re.MULTILINE)]


def measure(name: str, bench: Bench) -> str | None:
    """Print the tables of a benchmark, and return them unless some are lacking."""
    start, texts = time.monotonic(), []
    print(f"## {name}\n", flush=True)
    try:
        for table in import_module(f"benchmarks.{name}").tables(bench):
            texts.append(str(table))
            print(table, end="\n\n", flush=True)
    except (UnavailableError, ModuleNotFoundError) as error:
        print(f"Skipped for want of {getattr(error, 'name', error)}.\n", flush=True)
        return None
    print(f"{name} took {time.monotonic() - start:.0f} s", file=sys.stderr)
    return "\n\n".join(texts)


def machine() -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"Measured on {os.cpu_count()} cores ({platform.machine()}) with {memory:.0f} GB under "
        f"{platform.system()}, Python {platform.python_version()} and "
        f"pyoxigraph {version('pyoxigraph')}."
    )


def publish(name: str, text: str) -> None:
    """Put text between a page's marks for a name, or at the end of the main page."""
    start, end = f"<!-- {name} -->\n", "<!-- end -->\n"
    pages = {path: path.read_text(encoding="utf-8") for path in (PAGE, *PAGE.parent.glob("*.md"))}
    path = next((path for path in pages if start in pages[path]), PAGE)
    page = pages[path]
    if start not in page:
        page += f"\n## {name}\n\n{start}{end}"
    before, _, rest = page.partition(start)
    write_text(path, f"{before}{start}{text}\n{end}{rest.partition(end)[2]}")


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(names())}")
    parser.add_argument("--large", action="store_true", help="add the runs that take minutes")
    parser.add_argument("--huge", action="store_true", help="add a hundred million triples")
    parser.add_argument("--inputs", type=Path, metavar="DIR", help="keep generated graphs here")
    parser.add_argument(
        "--repeat", type=int, default=1, metavar="N", help="take the best of N short runs"
    )
    parser.add_argument("--write", action="store_true", help="put the figures in the docs")
    options = parser.parse_args()
    if unknown := set(options.names) - set(names()):
        parser.error(f"no benchmark {min(unknown)}; there are: {' '.join(names())}")
    print(machine(), end="\n\n")
    failed = False
    with TemporaryDirectory(prefix="kgfed-bench-") as folder:
        bench = Bench(
            Path(folder),
            large=options.large,
            huge=options.huge,
            repeat=options.repeat,
            inputs=options.inputs,
        )
        for name in options.names or names():
            try:
                text = measure(name, bench)
            except WrongError as error:
                print(f"{name} failed: {error}", file=sys.stderr)
                failed = True
            else:
                if text and options.write:
                    publish(name, text)
                    publish("machine", machine())
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
