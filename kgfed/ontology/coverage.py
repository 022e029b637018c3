"""How much of the data a schema describes, and the likely reasons for what it does not."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, is_iri
from kgfed.sources.usage import Usage

#: How many of the terms that are not described are named.
LISTED = 10


@dataclass(frozen=True)
class Share:
    """The classes, or the properties, that the data uses; and those that the schema describes."""

    terms: int
    described: int
    triples: int
    described_triples: int
    #: The most used of the others, each with its triples.
    undescribed: tuple[tuple[Term, int], ...]


class Mismatch(NamedTuple):
    """A namespace of the data, the schema's that was probably meant, and how they differ."""

    used: str
    described: str
    difference: str


class Undefined(NamedTuple):
    """A term that its namespace lacks, its triples, and the nearest name that there is."""

    term: Term
    triples: int
    nearest: Term | None


@dataclass(frozen=True)
class SchemaCoverage:
    """What a verdict rests on. The shares are None if the data's terms were not counted."""

    classes: Share | None = None
    properties: Share | None = None
    #: If nothing could have been found, the reason.
    nothing_checked: str | None = None
    mismatches: tuple[Mismatch, ...] = ()
    undefined: tuple[Undefined, ...] = ()

    @property
    def likely_cause(self) -> str:
        """The chief mismatch, as a clause that follows a reason; or no text."""
        text = "; the data has <{}> where the schema has <{}> ({})"
        return text.format(*self.mismatches[0]) if self.mismatches else ""


def own_terms(counts: Mapping[Term, int]) -> Counter[Term]:
    """The counts of the IRIs that are not of RDF, RDFS, OWL or XSD."""
    return Counter({t: n for t, n in counts.items() if is_iri(t) and not v.is_vocabulary(t)})


def coverage_of(
    usage: Usage, described: Collection[Term], defined: Collection[str] = ()
) -> SchemaCoverage:
    """Compare the terms in use with those that a schema describes.

    :param defined: the namespaces of which the schema is known to hold every term.
    """
    classes, properties = own_terms(usage.classes), own_terms(usage.properties)
    strangers = Counter({t: n for t, n in (classes + properties).items() if t not in described})
    known = sorted(own_terms(dict.fromkeys(described, 1)))
    undefined = [*_undefined(strangers, known, defined), *_misspelt_vocabulary(usage)]
    return SchemaCoverage(
        _share(classes, described),
        _share(properties, described),
        mismatches=_mismatches(strangers, known),
        undefined=tuple(sorted(undefined, key=lambda found: (-found.triples, found.term))),
    )


def _share(used: Counter[Term], described: Collection[Term]) -> Share:
    others = sorted((-n, term) for term, n in used.items() if term not in described)
    return Share(
        terms=len(used),
        described=len(used) - len(others),
        triples=used.total(),
        described_triples=used.total() + sum(n for n, _ in others),
        undescribed=tuple((term, -n) for n, term in others[:LISTED]),
    )


def _split(iri: Term) -> tuple[str, str]:
    space = v.namespace(iri)
    return space, iri[len(space) :]


#: The ways in which two spellings of a namespace differ, each with what hides that difference.
_DIFFERENCES: dict[str, Callable[[str], str]] = {
    "https against http": lambda space: re.sub("^https:", "http:", space),
    "# against /": lambda space: space.rstrip("#/"),
    "letter case": str.casefold,
    "with and without www": lambda space: space.replace("//www.", "//"),
    "another version": lambda space: re.sub(r"(?<=[^/])[/_-]v?[0-9][0-9._-]*(?=[/#]|$)", "", space),
}


def _differences(used: str, described: str) -> list[str]:
    """The differences that together account for two namespaces; none if they do not."""

    def alike(without: str | None) -> bool:
        a, b = used, described
        for name, hide in _DIFFERENCES.items():
            a, b = (a, b) if name == without else (hide(a), hide(b))
        return a == b

    return [name for name in _DIFFERENCES if not alike(name)] if alike(None) else []


def _mismatches(strangers: Counter[Term], known: Iterable[Term]) -> tuple[Mismatch, ...]:
    """The pairs of namespaces that share local names, those with most triples first.

    Namespaces that are not alike are a pair only if they share most of the names in use.
    """
    spaces = defaultdict(set)
    for space, name in map(_split, known):
        spaces[name.casefold()].add(space)
    names: Counter[tuple[str, str]] = Counter()
    triples: Counter[tuple[str, str]] = Counter()
    for term, count in strangers.items():
        space, name = _split(term)
        for other in spaces.get(name.casefold(), set()) - {space}:
            names[space, other] += 1
            triples[space, other] += count
    in_use = Counter(map(v.namespace, strangers))
    described = set().union(*spaces.values())
    found = []
    for used, other in sorted(triples, key=lambda pair: (-triples[pair], pair)):
        if differences := _differences(used, other):
            found.append(Mismatch(used, other, ", ".join(differences)))
        elif used not in described and names[used, other] > max(1, 0.8 * in_use[used]):
            found.append(Mismatch(used, other, "another namespace with the same names"))
    return tuple(found[:LISTED])


def _undefined(
    strangers: Counter[Term], known: Iterable[Term], defined: Collection[str]
) -> Iterator[Undefined]:
    """A schema may only borrow a few terms of a namespace; there, only a near miss is reported."""
    names = defaultdict(list)
    for space, name in map(_split, known):
        names[space].append(name)
    for term, count in strangers.items():
        space, name = _split(term)
        if space in names:
            nearest = _nearest(name, names[space], sure=space not in defined)
            if nearest or space in defined:
                yield Undefined(term, count, nearest and space + nearest)


def _misspelt_vocabulary(usage: Usage) -> Iterator[Undefined]:
    """Terms such as owl:sameas, to which no reasoner gives a meaning."""
    for term, count in (usage.classes + usage.properties).items():
        space, name = _split(term)
        names = v.DEFINED.get(space)
        if names and name not in names and not re.fullmatch("_[0-9]+", name):
            elsewhere = [other + name for other, held in v.DEFINED.items() if name in held]
            nearest = _nearest(name, sorted(names), sure=False)
            yield Undefined(term, count, next(iter(elsewhere), nearest and space + nearest))


def _nearest(name: str, names: list[str], *, sure: bool) -> str | None:
    """The name that takes fewest edits, if it is near; if `sure`, only a slip of the hand away."""
    from rapidfuzz.distance import OSA
    from rapidfuzz.process import extractOne

    edits = (len(name) > 4) + (len(name) > 11) if sure else max(1, len(name) // 3)
    best = extractOne(name, names, scorer=OSA.distance, processor=str.casefold, score_cutoff=edits)
    numbered = best and re.sub("[0-9]", "", best[0]) == re.sub("[0-9]", "", name)
    return best[0] if best and not numbered else None
