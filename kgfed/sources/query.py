"""SPARQL queries, rendered from the templates in `queries/`."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import cast

import jinja2

from kgfed.disk import resource
from kgfed.errors import InputError
from kgfed.rdf.sparql import with_synonyms
from kgfed.rdf.terms import Term, is_blank, is_iri, is_variable, is_writable, literal, n3
from kgfed.rdf.vocabulary import PLACEHOLDERS


class Query:
    """A SELECT query whose rows are distinct: a template, its columns and its parameters.

    Templates write full IRIs and no prologue, so that a query can be nested to count or page it.
    """

    def __init__(self, template: str, columns: Sequence[str], /, **parameters: object) -> None:
        self.template = template
        self.columns = tuple(columns)
        self.parameters = parameters

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        template = _environment().get_template(f"{self.template}.rq.j2")
        projection = " ".join(f"?{column}" for column in self.columns)
        text = template.render(columns=projection, **self.parameters).strip()
        synonyms = None if "query" in self.parameters else self.parameters.get("synonyms")
        return with_synonyms(text, cast(Mapping[str, list[str]], synonyms)) if synonyms else text

    def given(self, **parameters: object) -> "Query":
        """The same query for one source, which gives it and any query within it more parameters.

        `oxigraph` allows that engine's extensions, and `synonyms` are the terms of a vocabulary.
        """
        inner = {
            k: q.given(**parameters) for k, q in self.parameters.items() if isinstance(q, Query)
        }
        return Query(self.template, self.columns, **self.parameters | inner | parameters)

    def first(self, limit: int) -> "Query":
        """The same query, for any `limit` of its rows; for all, if it has no more."""
        return Query("first", self.columns, query=self, limit=limit)

    def ended(self, *, sort: bool = True) -> "Query":
        """The same query with one more row, which alone binds a last column.

        :param sort: make that row the last, on a server that may take a UNION in any order.
        """
        return Query("ended", [*self.columns, "kgfed_end"], query=self, sort=sort)

    def count(self) -> "Query":
        """A query for the number of its rows."""
        return Query("count_rows", ["kgfed_rows"], query=self)


def can_be_sent(term: Term) -> bool:
    """Whether a query can name a term."""
    if is_variable(term):
        return bool(re.fullmatch(r"\?\w+", term))
    return is_writable(term) if is_iri(term) else not is_blank(term)


def _term(term: Term) -> str:
    if not can_be_sent(term):
        raise InputError(f"{term!r} cannot be written in a SPARQL query")
    return n3(term)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource("queries")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(term=_term, string=literal)
    environment.globals.update(
        {name: n3(iri) for name, iri in PLACEHOLDERS.items()}, oxigraph=False, maybe_rdf4j=False
    )
    return environment
