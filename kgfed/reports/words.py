"""Spelling terms and numbers for people."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property

from kgfed.printable import printable
from kgfed.rdf import vocabulary as v
from kgfed.rdf.opaque import is_opaque
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri, n3
from kgfed.rdf.vocabulary import WELL_KNOWN
from kgfed.reports import manchester
from kgfed.sources import Run

_IRI_OR_STRING = re.compile(r'"(?:[^"\\]|\\.)*"|<([^<>\s]*)>')
_NO_LETTERS = re.compile(r"[\W_]+")
#: The comments of an explanation line up after its lines of up to this length.
_ALIGNED = 72


class Names:
    """Short names for terms, from the prefixes of the sources and well-known ones.

    :param context: triples that hold the class expressions which blank nodes stand for.
    """

    def __init__(
        self, run: Run, labels: Mapping[Term, str] | None = None, context: Collection[Triple] = ()
    ) -> None:
        self._labels = labels or {}
        self._context = context
        self._spelt: dict[Term, str] = {}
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
        """A prefixed name, or a blank class's expression; else the term as N-Triples writes it."""
        if self._is_expression(term):
            return manchester.expression(term, self._in_axiom, self._structure)
        return self._name(term)

    def full(self, term: Term) -> str:
        """The short name, and the label if it says more than the name does."""
        return self.short(term) if self._is_expression(term) else self._labelled(term)

    def readable(self, term: Term) -> str:
        """As `full`, but with a label only for an IRI that says nothing without it."""
        return self.full(term) if is_blank(term) else self._in_axiom(term)

    def triple(self, triple: Triple) -> str:
        """The axiom or assertion that a triple is, or is a part of, in the Manchester syntax."""
        if manchester.is_plain(triple):
            return manchester.plain(triple, self._in_axiom)
        text = "; ".join(self.axioms([triple]))
        return f"the member {self.readable(triple[2])} of {text}" if triple[1] == v.FIRST else text

    def axioms(self, triples: Iterable[Triple]) -> list[str]:
        """The axioms that some triples make up, each as `triple` would give it."""
        return [axiom.text for axiom in self.grouped(triples)]

    def grouped(self, triples: Iterable[Triple]) -> list[manchester.Axiom]:
        """The same axioms, each with its triples."""
        return manchester.axioms(list(triples), self._in_axiom, self._structure)

    def explanation(
        self, triples: Iterable[Triple], note: Callable[[Iterable[Triple]], str] | None = None
    ) -> str:
        """A justification as Protégé shows it: an axiom a line, with labels for opaque IRIs.

        A key to labels and blank nodes follows. Names that all share a namespace go without it.

        :param note: gives a comment for the triples of a line.
        """
        triples = list(triples)
        met: dict[Term, str] = {}
        manchester.axioms(triples, lambda term: met.setdefault(term, term), self._structure)
        own = [term for term in met if is_iri(term) and not v.is_vocabulary(term)]
        labels = {t: _clipped(label) for t in own if is_opaque(t) and (label := self._label(t))}
        uses = Counter(labels.values())
        quoted = {term: f"'{label}'" for term, label in labels.items() if uses[label] == 1}
        bare = [term for term in own if term not in labels]
        spaces = set(map(v.namespace, bare))
        local = {t: t[len(v.namespace(t)) :] for t in bare} if len(spaces) == 1 else {}

        def name(term: Term) -> str:
            if is_blank(term):
                return self._name(term)
            return quoted.get(term) or local.get(term) or self._in_axiom(term)

        found = manchester.axioms(triples, name, self._structure)
        notes = [note(axiom.triples) if note else "" for axiom in found]
        width = max((len(axiom.text) for axiom in found if len(axiom.text) <= _ALIGNED), default=0)
        lines = [
            f"{axiom.text:{width}}  # {comment}" if comment else axiom.text
            for axiom, comment in zip(found, notes, strict=True)
        ]
        key = ", ".join(f"{label} is {self.short(term)}" for term, label in quoted.items())
        described = [self._labelled(t) for t in met if is_blank(t) and t in self._labels]
        return "\n".join([*lines, *(f"# {text}" for text in (key, *described) if text)])

    @cached_property
    def _structure(self) -> manchester.Structure:
        return manchester.Structure(self._context)

    def _name(self, term: Term) -> str:
        if is_blank(term):
            return self._blanks.setdefault(term, f"_:b{len(self._blanks) + 1}")
        if is_iri(term):
            cut = max(term.rfind("#"), term.rfind("/"), term.rfind(":")) + 1
            prefix = self._prefixes.get(term[:cut])
            return n3(term) if prefix is None or cut == len(term) else f"{prefix}:{term[cut:]}"
        value, mark, datatype = term.rpartition('"^^<')
        typed = mark and term.startswith('"') and term.endswith(">")
        return f'{value}"^^{self.short(datatype[:-1])}' if typed else term

    def _is_expression(self, term: Term) -> bool:
        return is_blank(term) and term in self._structure.parts

    def _label(self, term: Term) -> str | None:
        """The label, if it says more than the name does."""
        label = self._labels.get(term)
        return None if label is None or _letters(label) in _letters(self._name(term)) else label

    def _labelled(self, term: Term) -> str:
        name = self._name(term)
        if is_blank(term) and (turtle := self._labels.get(term)):  # it is described, not labelled
            described = _IRI_OR_STRING.sub(lambda m: self.short(m[1]) if m[1] else m[0], turtle)
            return f"{name} {described}"
        label = self._label(term)
        return name if label is None else f'{name} ("{_clipped(label)}")'

    def _in_axiom(self, term: Term) -> str:
        if (text := self._spelt.get(term)) is None:
            telling = term in self._labels and (is_blank(term) or is_opaque(term))
            text = self._spelt[term] = self._labelled(term) if telling else self._name(term)
        return text


def number(count: int, noun: str, plural: str | None = None, *, exact: bool = True) -> str:
    """A count with its noun: "1 entity", "at least 1,200 triples"."""
    text = f"{count:,} {noun if count == 1 else plural or noun + 's'}"
    return text if exact else f"at least {text}"


def _clipped(label: str) -> str:
    return printable(label if len(label) <= 60 else label[:59] + "…")


def _letters(text: str) -> str:
    return _NO_LETTERS.sub("", text).casefold()
