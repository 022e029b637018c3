"""Spelling terms and numbers for people."""

import re
from collections.abc import Iterable, Mapping

from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri, n3
from kgfed.rdf.vocabulary import WELL_KNOWN
from kgfed.sources import Run

_IRI_OR_STRING = re.compile(r'"(?:[^"\\]|\\.)*"|<([^<>\s]*)>')


class Names:
    """Short names for terms, from the prefixes of the sources and well-known ones."""

    def __init__(self, run: Run, labels: Mapping[Term, str] | None = None) -> None:
        self._labels = labels or {}
        self._prefixes: dict[str, str] = {}
        self._blanks: dict[Term, str] = {}
        taken = set()
        declared = [pair for source in run.sources for pair in sorted(source.prefixes.items())]
        unnamed = [pair for pair in declared if not pair[0]]
        named = [pair for pair in declared if pair[0]]
        for prefix, namespace in (*v.PREFIXES.items(), *WELL_KNOWN.items(), *named, *unnamed):
            if prefix not in taken and namespace not in self._prefixes:
                self._prefixes[namespace] = prefix
                taken.add(prefix)

    def short(self, term: Term) -> str:
        """A prefixed name where there is one; else the term as N-Triples writes it."""
        if is_blank(term):
            return self._blanks.setdefault(term, f"_:b{len(self._blanks) + 1}")
        if is_iri(term):
            cut = max(term.rfind("#"), term.rfind("/"), term.rfind(":")) + 1
            prefix = self._prefixes.get(term[:cut])
            return n3(term) if prefix is None or cut == len(term) else f"{prefix}:{term[cut:]}"
        value, mark, datatype = term.rpartition('"^^<')
        typed = mark and term.startswith('"') and term.endswith(">")
        return f'{value}"^^{self.short(datatype[:-1])}' if typed else term

    def full(self, term: Term) -> str:
        """The short name, and the label if it says more than the name does."""
        name, label = self.short(term), self._labels.get(term)
        if label and is_blank(term):  # its label is its description, in Turtle
            described = _IRI_OR_STRING.sub(lambda m: self.short(m[1]) if m[1] else m[0], label)
            return f"{name} {described}"
        if label is None or _letters(label) in _letters(name):
            return name
        return f'{name} ("{label if len(label) <= 60 else label[:59] + "…"}")'

    def triple(self, triple: Triple) -> str:
        """In an axiom a blank node goes undescribed: the triples around it spell it out."""
        axiom = v.is_vocabulary(triple[1]) and triple[1] not in (v.TYPE, v.SAME_AS)
        return " ".join(self.short(t) if axiom and is_blank(t) else self.full(t) for t in triple)

    def triples(self, triples: Iterable[Triple]) -> str:
        return "\n".join(f"{self.triple(triple)} ." for triple in triples)


def number(count: int, noun: str, plural: str | None = None, *, exact: bool = True) -> str:
    """A count with its noun: "1 entity", "at least 1,200 triples"."""
    text = f"{count:,} {noun if count == 1 else plural or noun + 's'}"
    return text if exact else f"at least {text}"


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()
