"""Answers that are kept: in memory for one run, and on disk for the next."""

import gzip
import hashlib
import json
import os
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from kgfed.disk import replacing
from kgfed.errors import InputError
from kgfed.rdf.terms import Term, Triple
from kgfed.sources.base import Row, Terms
from kgfed.sources.endpoint.access import Address, Credentials
from kgfed.sources.query import Query
from kgfed.sources.run import watching

FORMAT_VERSION = 1


class Cache:
    """The answers of one endpoint to one user. With no folder, it keeps nothing.

    A file holds rows and a date. The URL, the query and the credentials enter only its hashed name.
    """

    def __init__(self, folder: str | os.PathLike[str] | None, address: Address) -> None:
        self._folder = None if folder is None else Path(folder)
        self._start = time.time()
        #: The answers of earlier runs that were used, and the time of the oldest.
        self.hits = 0
        self.oldest: float | None = None
        if self._folder is not None:
            self._owner = _owner(address)
            try:
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot use {folder} as a cache: {error.strerror}") from error

    def rows(self, key: object, fetch: Callable[[], list[Row]]) -> list[Row]:
        """The rows kept under a key, or else those that `fetch` returns, which are then kept."""
        if self._folder is None:
            return fetch()
        digest = hashlib.sha256(self._owner + ascii(key).encode()).hexdigest()
        path = self._folder / f"{digest}.json.gz"
        rows = self._read(path)
        if rows is None:
            rows = fetch()
            entry = {"format_version": FORMAT_VERSION, "time": time.time(), "rows": rows}
            with replacing(path) as stream:
                stream.write(gzip.compress(json.dumps(entry).encode(), compresslevel=1))
        return rows

    def _read(self, path: Path) -> list[Row] | None:
        """None for an entry that is absent, damaged or of another version."""
        try:
            entry = json.loads(gzip.decompress(path.read_bytes()))
            if entry["format_version"] != FORMAT_VERSION:
                return None
            rows, made = [tuple(row) for row in entry["rows"]], float(entry["time"])
        except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError):
            return None
        if made < self._start:
            self.hits += 1
            self.oldest = min(made, self.oldest or made)
        return rows


def _owner(address: Address) -> bytes:
    """Users may be shown different data. The hash is slow, so that names betray no password."""
    given = address.credentials or Credentials()
    who = (address.parameters, given.user, given.password, given.token, dict(given.headers))
    return hashlib.scrypt(ascii(who).encode(), salt=ascii(address.url).encode(), n=2**14, r=8, p=1)


#: Once so many rows and triples are kept, no more are.
CAPACITY = 2_000_000

#: Some terms, or None for all.
_Terms = frozenset[Term] | None


class _Lookup(NamedTuple):
    """The predicates and far ends that were asked for at a node."""

    predicates: _Terms
    far: _Terms


class RunCache:
    """Whole answers by their query, and looked-up triples by their subject or object."""

    def __init__(self) -> None:
        self._size = 0
        self._answers: dict[tuple[str, tuple[str, ...]], list[Row]] = {}
        self._asked: dict[tuple[int, Term], tuple[_Lookup, ...]] = {}
        self._found: dict[tuple[int, Term], set[Triple]] = defaultdict(set)

    def rows(self, query: Query, select: Callable[[Query], list[Row]]) -> list[Row]:
        """The rows of a query, from `select` if it is new."""
        key = str(query), query.columns
        if key not in self._answers:
            rows = select(query)
            if not self._has_room(len(rows)):
                return rows
            self._answers[key] = rows
        return list(self._answers[key])

    def triples(
        self,
        subjects: Terms,
        predicates: Terms,
        objects: Terms,
        match: Callable[..., set[Triple]],
    ) -> set[Triple]:
        """The triples with some terms. `match` is asked only what it has not been asked before."""
        end, nodes, far = (2, objects, None) if subjects is None else (0, subjects, objects)
        if nodes is None:
            return match(predicates=predicates)
        wanted = _Lookup(*(t if t is None else frozenset(t) for t in (predicates, far)))
        found = {
            triple
            for node in nodes
            for triple in self._found.get((end, node), ())
            if _has(wanted.predicates, triple[1]) and _has(wanted.far, triple[2 - end])
        }
        for lookup, group in self._lacking(end, nodes, wanted):
            s, o = (group, lookup.far) if end == 0 else (None, group)
            with watching() as gaps:
                found |= (new := match(subjects=s, predicates=lookup.predicates, objects=o))
            if not gaps and self._has_room(len(new) + len(group)):
                for node in group:
                    self._asked[end, node] = (*self._asked.get((end, node), ()), lookup)
                for triple in new:
                    self._found[end, triple[end]].add(triple)
        return found

    def _lacking(
        self, end: int, nodes: Collection[Term], wanted: _Lookup
    ) -> list[tuple[_Lookup, list[Term]]]:
        """At most two lookups: for the nodes that lack all that is wanted, and for the rest."""
        by_past = defaultdict(list)
        for node in set(nodes):
            by_past[self._asked.get((end, node), ())].append(node)
        rests = [(_rest(wanted, past), group) for past, group in by_past.items()]
        fresh = [node for rest, group in rests if rest == wanted for node in group]
        partly = [(rest, group) for rest, group in rests if rest and rest != wanted]
        joint = _Lookup(*(_union([rest[at] for rest, _ in partly]) for at in (0, 1)))
        asked = (wanted, fresh), (joint, [node for _, group in partly for node in group])
        return [(lookup, group) for lookup, group in asked if group]

    def _has_room(self, size: int) -> bool:
        self._size += size * (fits := self._size + size <= CAPACITY)
        return fits


def _has(terms: _Terms, term: Term) -> bool:
    return terms is None or term in terms


def _union(sets: list[_Terms]) -> _Terms:
    return None if None in sets else frozenset().union(*filter(None, sets))


def _less(terms: _Terms, others: _Terms) -> _Terms:
    """At least the terms that are not among the others."""
    return frozenset() if others is None else terms and terms - others


def _rest(wanted: _Lookup, past: tuple[_Lookup, ...]) -> _Lookup | None:
    """At least the part of a lookup that earlier ones did not cover. None if there is none."""
    predicates, far = wanted
    for done in past:
        if _less(far, done.far) == frozenset():
            predicates = _less(predicates, done.predicates)
        elif _less(predicates, done.predicates) == frozenset():
            far = _less(far, done.far)
    return None if frozenset() in (predicates, far) else _Lookup(predicates, far)
