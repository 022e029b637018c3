"""What one SPARQL server is asked for a census, and the checks on its answers.

A server adds up each node's classes as large numbers, and groups by the sum. The client checks
each sum against the classes that are listed for it, so two sets of classes never pass as one.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from heapq import nlargest
from typing import Any, cast
from urllib.parse import unquote

from kgfed.errors import IncompleteError
from kgfed.profiling.aggregate.census import Kind, Lack, Request, Star, TypeSet, star_of
from kgfed.progress import progress
from kgfed.rdf.datatypes import LANG_STRING
from kgfed.rdf.terms import Term, as_integer, literal, literal_parts
from kgfed.rdf.vocabulary import TYPE
from kgfed.sources import BATCH, Query, Source, batches
from kgfed.sources.batching import can_be_named
from kgfed.sources.errors import RefusedError
from kgfed.sources.query import can_be_sent

#: One query covers properties with about this many triples, and asks for this many keys.
QUERY_TRIPLES = 1_000_000
QUERY_KEYS = 4000
#: The stars of a property with more triples than this are listed in 16 rows, and not in one.
ROW_TRIPLES = 50_000
#: After this many failed queries, no more are split and tried again.
PATIENCE = 16
#: A list of type sets that is no longer than this is always worth reading.
MANY_ROWS = 20_000
#: The weights of so many of the commonest classes are written into a query.
KNOWN_WEIGHTS = 48

_KINDS: dict[str, Kind] = {"I": "iri", "B": "blank"}


class Server:
    """The methods answer in full or raise `IncompleteError`."""

    def __init__(self, source: Source, request: Request, classes: Collection[Term] | None) -> None:
        self._source = source
        self._detail = request.detail
        chosen = list(batches(classes or ()))
        #: The classes that every query is confined to, if it is.
        self.classes = set(classes) if classes and len(chosen) == 1 else None
        self._options = {"merge": request.merge, "classes": chosen[0] if self.classes else None}
        self._type_sets = {f"{mark}0": TypeSet(kind) for mark, kind in _KINDS.items()}
        self._keys: dict[tuple[bool, Star], str] = {}
        self._known: list[tuple[Term, int]] = []
        self._failures, self._packing = 0, True

    @cached_property
    def triples(self) -> dict[Term, int]:
        """The number of triples of each property."""
        found = {p: _number(n) for p, n in self._select("properties", "p n", twins=self._twins)}
        if not found and self._select("any_triple", "p"):
            raise IncompleteError("the server counted no triples where there are some")
        return found

    @cached_property
    def _twins(self) -> set[Term]:
        """The properties that have two spellings of one string among their values."""
        splits = self._source.traits.splits_strings
        return {p for (p,) in self._select("twins", "p")} if splits else set()

    def is_worth_asking(self) -> bool:
        """Whether nodes share their sets of types enough for counts to be less than the triples."""
        limit = max(sum(self.triples.values()) // 10, MANY_ROWS)
        if self.triples.get(TYPE, 0) <= limit:
            return True
        type_sets = Query(
            "aggregate/type_sets", ["type_set", "class", "weight", "n"], **self._options
        )
        return (
            self._source.numbers(Query("count_rows", ["kgfed_rows"], query=type_sets))[0] <= limit
        )

    def has_anonymous_classes(self) -> bool:
        return bool(self._select("anonymous", "s"))

    def touching(self, nodes: Collection[Term], end: str, column: str) -> set[Term]:
        """At least the terms in a column (s, p or o) of the triples with the nodes at an end."""
        asked = (self._select("touching", column, end=end, nodes=b) for b in batches(nodes))
        return {term for rows in asked for (term,) in rows}

    def sizes(self) -> Counter[TypeSet]:
        """The number of subjects of each type set. This comes before the stars."""
        listed, uses = defaultdict(list), Counter[tuple[Term, int]]()
        for code, cls, weight, n in self._select("type_sets", "type_set class weight n"):
            listed[_text(code)].append((cls, _number(weight), _number(n)))
            uses[cls, _number(weight)] += _number(n)
        named = (known for known in sorted(uses) if can_be_named(known[0]))
        self._known = nlargest(KNOWN_WEIGHTS, named, key=uses.__getitem__)
        sizes: Counter[TypeSet] = Counter()
        if not listed and TYPE in self.triples and self._select("any_type", "s"):
            raise IncompleteError("the server counted no types where there are some")
        for code, rows in listed.items():
            types, weights, counts = zip(*sorted(rows), strict=True)
            if str(sum(weights)) != code[1:] or len(set(counts)) > 1:
                raise IncompleteError("the server's sums do not tell the sets of types apart")
            self._type_sets[code] = TypeSet(_KINDS[code[0]], types)
            sizes[self._type_sets[code]] = counts[0]
        if not self.classes:
            for mark, n in self._select("subjects", "kind n"):
                kind = _KINDS[_text(mark)]
                typed = sum(size for type_set, size in sizes.items() if type_set.kind == kind)
                sizes[TypeSet(kind)] = _number(n) - typed
        return sizes

    def stars(self, properties: Collection[Term]) -> tuple[list[Counter[Star]], set[Term]]:
        """The stars in each direction, and the properties that the server could not add up."""
        stars: list[Counter[Star]] = [Counter() for _ in range(1 + self._detail)]
        failed = {p for p in properties if not can_be_sent(p)}
        waiting = list(self._packs(set(properties) - failed))
        while waiting:
            pack, *smaller = self._packs(waiting.pop())  # a cap may have come to light since
            waiting += smaller
            try:
                found = [self._stars(pack, bool(inverse)) for inverse in range(len(stars))]
            except IncompleteError as error:
                progress.info("counting %s properties failed: %s", len(pack), error)
                self._failures += 1
                if len(pack) > 1 and self._failures < PATIENCE:
                    waiting += [pack[::2], pack[1::2]]
                else:
                    failed.update(pack)
                continue
            failed |= self._unsound(pack, found)
            for kept, counted in zip(stars, found, strict=True):
                kept.update({star: n for star, n in counted.items() if star.property not in failed})
        return stars, failed

    def having(self, stars: Collection[Star], inverse: bool) -> Iterator[tuple[Star, Term]]:
        """At least the nodes with these stars."""
        keys = defaultdict(set)
        for star in stars:
            if key := self._keys.get((inverse, star)):
                keys[star.property].add(key)
        for pack in self._packs(keys):
            wanted = sorted(key for p in pack for key in keys[p])
            for start in range(0, len(wanted), QUERY_KEYS):
                options = self._star_options(pack, inverse)
                options["keys"] = wanted[start : start + QUERY_KEYS]
                for p, type_set, arms, node in self._select(
                    "having", "p type_set arms x", **options
                ):
                    yield self._star(p, type_set, arms), node

    def lacking(self, lacks: Collection[Lack]) -> Iterator[tuple[Lack, Term]]:
        """The subjects of each type set that lack its property."""
        codes = {type_set: code for code, type_set in self._type_sets.items()}
        wanted = sorted(
            (p, codes[type_set]) for type_set, p in lacks if type_set in codes and can_be_sent(p)
        )
        for start in range(0, len(wanted), BATCH):
            part = wanted[start : start + BATCH]
            numbers = {p: n for n, p in enumerate(dict.fromkeys(p for p, _ in part))}
            properties = list(numbers)
            rows = self._select(
                "lacking",
                "number type_set s",
                properties=properties,
                type_sets=sorted({code for _, code in part}),
                pairs=[f"{code}/{numbers[p]}" for p, code in part],
                typed=all(self._type_sets[code].types for _, code in part),
            )
            for number, code, node in rows:
                yield (self._type_set(_text(code)), properties[_number(number)]), node

    def _packs(self, properties: Collection[Term]) -> Iterator[list[Term]]:
        pack: list[Term] = []
        size, cap = 0, self._source.row_cap
        most = min(BATCH, max(cap - 2, 1)) if cap else BATCH  # each page costs the whole query
        for p in sorted(properties):
            if pack and (len(pack) == most or size + self.triples[p] > QUERY_TRIPLES):
                yield pack
                pack, size = [], 0
            pack.append(p)
            size += self.triples[p]
        if pack:
            yield pack

    def _stars(self, pack: Sequence[Term], inverse: bool) -> Counter[Star]:
        stars: Counter[Star] = Counter()
        for p, type_set, arms, key, n in self._star_rows(pack, inverse):
            star = self._star(p, type_set, arms)
            stars[star] += _number(n)
            self._keys[inverse, star] = _text(key)
        return stars

    def _star_rows(self, pack: Sequence[Term], inverse: bool) -> list[tuple[Term, ...]]:
        """Packed, unless the server is found not to join texts of that length."""
        options = self._star_options(pack, inverse)
        if self._packing:
            parts = 1 + any(self.triples[p] > ROW_TRIPLES for p in pack)
            with suppress(RefusedError):
                rows = [
                    (p, *map(literal, star.split(",")))
                    for p, stars in self._select("stars", "p stars", packed=parts, **options)
                    for star in _text(stars).split(";")
                ]
                if all(len(row) == 5 for row in rows):
                    return rows
            self._packing = False
        return self._select("stars", "p type_set arms key n", packed=0, **options)

    def _unsound(self, pack: Sequence[Term], found: Sequence[Mapping[Star, int]]) -> set[Term]:
        """The properties whose stars miss their number of triples, or differ by direction."""
        left = Counter({p: self.triples[p] for p in pack})
        for star, n in found[0].items():
            left[star.property] -= n * star.degree
        links: Counter[tuple[Term, TypeSet, TypeSet]] = Counter()
        for inverse, stars in enumerate(found):
            for star, n in stars.items():
                for far, size in star.arms:
                    ends = (far, star.type_set) if inverse else (star.type_set, far)
                    links[star.property, *ends] += -n * size if inverse else n * size
        return {p for p, n in left.items() if n} | {key[0] for key, n in links.items() if n}

    def _star_options(self, pack: Sequence[Term], inverse: bool) -> dict[str, Any]:
        options = {"properties": {"terms": pack}, "detail": self._detail, "inverse": inverse}
        return options | {"twins": not self._twins.isdisjoint(pack), "known": self._known}

    def _star(self, property: Term, code: Term, arms: Term) -> Star:
        type_set, words = self._type_set(_text(code)), _text(arms).split()
        try:
            sizes = [int(word) for word in words[::2]]
            if not self._detail:
                return Star(type_set, property, sum(sizes))
            return star_of(
                type_set, property, zip(map(self._type_set, words[1::2]), sizes, strict=True)
            )
        except ValueError as error:
            raise IncompleteError("the server cut or garbled a list of counts") from error

    def _type_set(self, code: str) -> TypeSet:
        if code not in self._type_sets:
            if not code.startswith("L"):
                raise IncompleteError("the server's sets of types changed between two queries")
            datatype = unquote(code[1:]) or LANG_STRING
            returned = {to: name for name, to in self._source.traits.tested_as.items()}
            self._type_sets[code] = TypeSet("literal", (returned.get(datatype, datatype),))
        return self._type_sets[code]

    def _select(self, name: str, columns: str, **options: Any) -> list[tuple[Term, ...]]:
        query = Query(f"aggregate/{name}", columns.split(), **self._options, **options)
        rows = self._source.select(query)
        if any(None in row for row in rows):
            raise IncompleteError("the server could not compute a column of a count")
        return cast(list[tuple[Term, ...]], rows)


def _text(cell: Term) -> str:
    return literal_parts(cell).text


def _number(cell: Term) -> int:
    if (number := as_integer(cell)) is None:
        raise IncompleteError("a count came back without its number")
    return number
