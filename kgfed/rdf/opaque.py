"""Telling the IRIs that people can read from those that need a label."""

import re

from kgfed.rdf.terms import Term, is_iri
from kgfed.rdf.vocabulary import namespace

_READABLE = re.compile(r"\D{3,}|.*[^\W\d_]{3}[_-][^\W\d_]{3}.*")
_ID = re.compile(r"[0-9a-f]{8}|\d{5}")


def is_opaque(term: Term) -> bool:
    """Whether an IRI ends in a code, such as `Q42` or `GO_0008150`, and not in words."""
    local = term[len(namespace(term)) :]
    return is_iri(term) and (not _READABLE.fullmatch(local) or bool(_ID.search(local)))
