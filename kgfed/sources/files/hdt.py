"""HDT, which pyhdtkit decodes.

That library has an index by subject only, and analyses ask by predicate and object. So a file is
read whole, as any other is.
"""

import struct
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyoxigraph as ox

from kgfed.extras import install_hint
from kgfed.limits import stop_reason
from kgfed.rdf.terms import literal, n3
from kgfed.sources.files.feed import Feed
from kgfed.sources.files.intake import Intake

_BATCH = 50_000


def read_hdt(chunks: Iterable[bytes], intake: Intake) -> None:
    """Read a file, if its checksums hold."""
    try:
        from pyhdtkit.sparql.hdt import HDTFile
    except ImportError:
        cause = f"it is in HDT, which needs an extra: {install_hint('hdt')}"
        raise intake.faults.refusal(None, cause) from None
    with TemporaryDirectory() as folder:  # the library maps a file, and this may be a stream
        path = Path(folder, "graph.hdt")
        with path.open("wb") as copy:
            copy.writelines(chunks)
        try:
            with HDTFile(path) as hdt:
                hdt.verify()
                for fault in Feed(intake, 1).take_all(chain.from_iterable(_batches(hdt, intake))):
                    raise fault
        except NotImplementedError as error:
            cause = f"this kind of HDT is not read ({error}): use `hdt2rdf FILE FILE.nt`"
            raise intake.faults.refusal(None, cause) from None
        except (ValueError, LookupError, SyntaxError, struct.error) as error:
            cause = f"the HDT data is truncated, damaged or of a kind that is not read ({error})"
            raise intake.faults.refusal(None, cause) from None


def _batches(hdt: Any, intake: Intake) -> Iterator[ox.QuadParser]:
    lines = _lines(hdt)
    while text := "".join(islice(lines, _BATCH)):
        yield ox.parse(text, ox.RdfFormat.N_TRIPLES, lenient=True)
        if (reason := stop_reason()) and next(lines, None):
            intake.faults.lose(None, f"{reason}; what follows is missing")
            return


def _lines(hdt: Any) -> Iterator[str]:
    words = hdt.dictionary
    shared = ["", *map(_spelled, words.shared)]  # numbers start at 1
    subjects = [*shared, *map(_spelled, words.subjects)]
    objects = [*shared, *map(_spelled, words.objects)]
    predicates = ["", *map(_spelled, words.predicates)]
    return (f"{subjects[s]} {predicates[p]} {objects[o]} .\n" for s, p, o in hdt.triples)


def _spelled(word: str) -> str:
    """HDT holds a literal's text without escapes, and any label for a blank node."""
    if word.startswith("_:"):
        return "_:x" + word.encode().hex()
    if not word.startswith('"'):
        return n3(word)
    text, _, suffix = word[1:].rpartition('"')
    if suffix.startswith("^^"):
        return f"{literal(text)}^^{n3(suffix[2:].removeprefix('<').removesuffix('>'))}"
    return literal(text) + suffix
