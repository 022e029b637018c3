"""The IRIs that users mean by the names that reports show."""

import re
from collections.abc import Iterable

from kgfed.errors import InputError
from kgfed.rdf.terms import Term
from kgfed.rdf.vocabulary import PREFIXES, WELL_KNOWN
from kgfed.sources.base import Source


def expand(name: str, graph: Source) -> Term:
    """The IRI for `<iri>`, or for `prefix:name` with a known prefix. Anything else is unchanged."""
    if name.startswith("<") and name.endswith(">"):
        return name[1:-1]
    prefix, colon, local = name.partition(":")
    if not colon or local.startswith("//"):
        return name
    known = (*(info.prefixes for info in graph.outline()), PREFIXES, WELL_KNOWN)
    return next((prefixes[prefix] + local for prefixes in known if prefix in prefixes), name)


def iris(graph: Source, given: str | Iterable[str], option: str) -> tuple[Term, ...]:
    """The distinct IRIs that the values of an option name."""
    names = [given] if isinstance(given, str) else given
    found = tuple(dict.fromkeys(expand(name.strip(), graph) for name in names))
    for iri in found:
        if not re.match(r"[A-Za-z][\w+.-]*:", iri):
            raise InputError(f"{option} takes a full IRI or a known prefix, not {iri!r}")
    return found
