"""Catalogues: versioned TOML at a path or URL; reading, listing, merging and comparing them."""

import os
import re
import time
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import urlsplit

import tomli_w

from kgfed.disk import decoded, resource, write_text
from kgfed.errors import InputError
from kgfed.patterns.pattern import AntiPattern
from kgfed.patterns.syntax import Bgp, fill_placeholders, parse_bgp, parse_queries
from kgfed.sources import Result, Run

Location = str | os.PathLike[str]

MAX_BYTES = 32 << 20
SECONDS = 60


def is_url(location: Location) -> bool:
    return str(location).lower().startswith(("http://", "https://"))


def public_name(location: Location) -> str:
    """A location without the password or token that a URL may hold."""
    if not is_url(location):
        return os.fspath(location)
    scheme, _, rest = str(location).partition("://")
    host, slash, path = rest.partition("?")[0].partition("#")[0].partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


def shared_name(location: Location) -> str:
    """A location as other teams may see it: a URL, or a file's name without its folder."""
    name = public_name(location)
    return name if is_url(location) else PurePath(name).name or name


def fetch_text(location: Location) -> str:
    """Read UTF-8 text, or UTF-16 with a byte order mark."""
    body = _download(str(location)) if is_url(location) else _read(Path(location))
    if len(body) > MAX_BYTES:
        raise InputError(f"more than {MAX_BYTES >> 20} MB is too large for a catalogue")
    try:
        text = decoded(body)
    except UnicodeError as error:
        raise InputError("not a catalogue: the text is not UTF-8") from error
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error


def _download(url: str) -> bytes:
    import requests
    from urllib3.exceptions import HTTPError

    deadline = time.monotonic() + SECONDS
    body = bytearray()
    try:
        with requests.get(url, timeout=SECONDS, stream=True) as response:
            if response.status_code != 200:
                raise InputError(f"cannot fetch it: HTTP {response.status_code}")
            while len(body) <= MAX_BYTES and (chunk := response.raw.read1(1 << 16, True)):
                if time.monotonic() > deadline:
                    raise requests.Timeout
                body += chunk
            if len(body) <= MAX_BYTES and response.raw.length_remaining:
                raise InputError("cannot fetch it: the answer was cut short")
    except requests.Timeout as error:
        raise InputError(f"cannot fetch it: no whole answer within {SECONDS} s") from error
    except ValueError as error:
        raise InputError("not a valid URL") from error
    except (requests.RequestException, HTTPError) as error:
        reason = f"the connection to {urlsplit(url).hostname} failed ({type(error).__name__})"
        raise InputError(f"cannot fetch it: {reason}") from error
    return bytes(body)


FORMAT_VERSION = 1
UNKNOWN_KIND = "unknown"
#: The lists of texts that an entry may carry.
ANNOTATIONS = ("names", "notes", "seen")
QUERY_SUFFIXES = (".rq", ".sparql")
#: Canonical forms and joins are refused beyond this many triples in a pattern.
MAX_SIZE = 2000


@dataclass(frozen=True)
class Entry:
    """An anti-pattern with what a team has noted about it."""

    pattern: AntiPattern
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    seen: tuple[str, ...] = ()


@dataclass(frozen=True)
class Catalog:
    """Entries, one for each id."""

    entries: tuple[Entry, ...]

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> "Catalog":
        """Gather entries. Those with one id become one, the same whatever their order."""
        by_id = defaultdict(list)
        for entry in entries:
            by_id[entry.pattern.id].append(entry)
        return cls(tuple(map(_united, by_id.values())))

    def seen_in(self, places: Iterable[Location]) -> "Catalog":
        """The catalogue with these graphs noted on every entry."""
        seen = tuple(map(shared_name, places))
        return Catalog.of(replace(entry, seen=entry.seen + seen) for entry in self)

    def pick(self, wanted: Iterable[str]) -> "Catalog":
        """The entries with these ids, beginnings of ids, or names."""
        picked = []
        for key in wanted:
            found = [entry for entry in self if key in entry.names]
            if not found:
                found = [entry for entry in self if entry.pattern.id.startswith(key.lower())]
                if len(found) > 1:
                    raise InputError(f"{len(found):,} ids start with {key!r}; give more of the id")
            if not found:
                raise InputError(f"the catalogue has no anti-pattern with the id or name {key!r}")
            picked += found
        return Catalog.of(picked)

    def in_order(self) -> list[Entry]:
        """The entries, smallest first, in an order that keeps diffs of files small."""
        return sorted(self, key=lambda entry: (entry.pattern.size, entry.pattern.id))

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)


def default_catalog() -> Catalog:
    """The catalogue of common shapes that ships with kgfed."""
    return read_catalog(resource("catalog", "common.toml"))


def read_catalog(location: Location) -> Catalog:
    """Read a TOML catalogue, or a `.rq` file of BGP queries, from a path or a URL.

    >>> len(kgfed.read_catalog("catalog/common.toml"))
    123

    :raises InputError: if the file is malformed, too new, or holds more than BGPs.
    """
    return Catalog.of(read_entries(location))


def read_entries(location: Location) -> list[Entry]:
    """An entry for each table or query of a file, even where two are the same anti-pattern."""
    name = public_name(location)
    try:
        text = fetch_text(location)
        if _holds_queries(name, text):
            return _from_queries(text, shared_name(location))
        return list(_from_toml(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not a kgfed catalogue: {error}") from error
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def write_catalog(catalog: Catalog, path: str | os.PathLike[str]) -> None:
    """Write a catalogue atomically.

    >>> kgfed.write_catalog(kgfed.read_catalog("catalog/common.toml"), tmp / "copy.toml")
    """
    if os.fspath(path).lower().endswith(QUERY_SUFFIXES):
        raise InputError(f"a catalogue is TOML, so {path} could not be read back; use .toml")
    blocks = [tomli_w.dumps({"format_version": FORMAT_VERSION})]
    for entry in catalog.in_order():
        pattern = entry.pattern
        table = {
            "id": pattern.id,
            "kind": pattern.kind,
            "family": pattern.family,
            "names": entry.names,
            "notes": entry.notes,
            "seen": entry.seen,
            "bgp": pattern.template + "\n",
        }
        filled = {key: value for key, value in table.items() if value}
        blocks.append("[[patterns]]\n" + tomli_w.dumps(filled, multiline_strings=True))
    write_text(path, "\n".join(blocks))


def _united(entries: Sequence[Entry]) -> Entry:
    patterns = [entry.pattern for entry in entries]
    labelled = min(patterns, key=lambda p: (p.kind == UNKNOWN_KIND, p.kind, p.family))
    # Twins can differ in the direction of a symmetric predicate.
    pattern = min(patterns, key=lambda p: p.bgp) if len(patterns) > 1 else labelled
    texts = ({text for entry in entries for text in getattr(entry, key)} for key in ANNOTATIONS)
    return Entry(
        replace(pattern, kind=labelled.kind, family=labelled.family),
        *(tuple(sorted(found)) for found in texts),
    )


def _holds_queries(name: str, text: str) -> bool:
    if name.lower().endswith((*QUERY_SUFFIXES, ".toml")):
        return name.lower().endswith(QUERY_SUFFIXES)
    return bool(re.search(r"^[ \t]*(prefix|select|ask)\b", text, re.IGNORECASE | re.MULTILINE))


def _pattern(bgp: Bgp, **labels: str) -> AntiPattern:
    if len(bgp[0]) > MAX_SIZE:
        raise InputError(f"a pattern may have at most {MAX_SIZE:,} triples")
    return AntiPattern.of(bgp[0], bgp[1], **labels)


def _from_queries(text: str, name: str) -> list[Entry]:
    entries: list[Entry] = []
    try:
        for bgp in parse_queries(text):
            entries.append(Entry(_pattern(bgp), seen=(f"{name}, query {len(entries) + 1}",)))
    except InputError as error:
        raise InputError(f"query {len(entries) + 1}: {error}") from error
    if not entries:
        raise InputError("the file holds no query")
    return entries


def _from_toml(text: str) -> Iterator[Entry]:
    document = tomllib.loads(text)
    version = document.get("format_version")
    if version is None:
        raise InputError("not a kgfed catalogue: format_version is missing")
    if type(version) is not int or version < 1:
        what = "a string" if isinstance(version, str) else "not a whole number from 1 up"
        raise InputError(
            f"format_version is {what} ({version!r}); "
            f"write format_version = {FORMAT_VERSION}, without quotes"
        )
    if version > FORMAT_VERSION:
        raise InputError(f"format version {version} is newer than this kgfed reads; upgrade kgfed")
    if unknown := document.keys() - {"format_version", "patterns"}:
        raise InputError(f"unknown key {min(unknown)!r}; entries are [[patterns]] tables")
    tables = document.get("patterns", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("entries must be [[patterns]] tables")
    for number, table in enumerate(tables, 1):
        try:
            yield _entry(table)
        except InputError as error:
            raise InputError(f"entry {number} ({table.get('id', 'no id')}): {error}") from error


def _entry(table: dict[str, Any]) -> Entry:
    for key, value in table.items():
        if key in ("id", "kind", "family", "bgp"):
            if not isinstance(value, str):
                raise InputError(f"{key} must be text")
        elif key not in ANNOTATIONS:
            raise InputError(f"unknown key {key!r}")
        elif not isinstance(value, list) or not all(isinstance(item, str) for item in value):
            raise InputError(f"{key} must be a list of texts")
    if "bgp" not in table:
        raise InputError("bgp is missing")
    labels = {key: table[key] for key in ("kind", "family") if key in table}
    pattern = _pattern(parse_bgp(fill_placeholders(table["bgp"])), **labels)
    if table.get("id", pattern.id) != pattern.id:
        raise InputError(f"the id of this BGP is {pattern.id}; correct the id or leave it out")
    return Entry(pattern, *(tuple(table.get(key, ())) for key in ANNOTATIONS))


@dataclass(frozen=True, kw_only=True)
class CatalogListing(Result):
    """Entries of a catalogue. In a terminal, only a `detailed` listing explains each."""

    entries: tuple[Entry, ...]
    detailed: bool = False


@dataclass(frozen=True, kw_only=True)
class CatalogUnion(Result):
    """A catalogue, and the number of entries or queries from which it was made."""

    catalog: Catalog
    read: int


@dataclass(frozen=True, kw_only=True)
class CatalogDiff(Result):
    """From one catalogue to another. `changed` pairs the two entries of one anti-pattern."""

    added: tuple[Entry, ...]
    removed: tuple[Entry, ...]
    changed: tuple[tuple[Entry, Entry], ...]
    unchanged: int


def as_catalog(catalog: Catalog | Location | None) -> Catalog:
    """A catalogue, the one at a path or URL, or for None the one that ships with kgfed."""
    if isinstance(catalog, Catalog):
        return catalog
    return default_catalog() if catalog is None else read_catalog(catalog)


def list_catalog(
    catalog: Catalog | Location | None = None, only: Sequence[str] = (), *, detailed: bool = False
) -> CatalogListing:
    """A catalogue's entries, or those with the ids or names in `only`."""
    catalog = as_catalog(catalog)
    entries = catalog.pick(only) if only else catalog.in_order()
    return CatalogListing(run=Run(), entries=tuple(entries), detailed=detailed)


def merge_catalogs(*catalogs: Catalog | Location) -> CatalogUnion:
    """Unite catalogues by id. Their order does not matter, nor does giving one twice.

    >>> len(kgfed.merge_catalogs("catalog/common.toml", "catalog/common.toml").catalog)
    123
    """
    entries = [entry for catalog in catalogs for entry in as_catalog(catalog)]
    return CatalogUnion(run=Run(), catalog=Catalog.of(entries), read=len(entries))


def diff_catalogs(old: Catalog | Location, new: Catalog | Location) -> CatalogDiff:
    """What the second catalogue adds, lacks and says differently.

    >>> kgfed.diff_catalogs("catalog/common.toml", "catalog/common.toml").added
    ()
    """
    before, after = ({e.pattern.id: e for e in as_catalog(c).in_order()} for c in (old, new))
    pairs = [(entry, after[key]) for key, entry in before.items() if key in after]
    changed = tuple(pair for pair in pairs if differences(*pair))
    return CatalogDiff(
        run=Run(),
        added=tuple(entry for key, entry in after.items() if key not in before),
        removed=tuple(entry for key, entry in before.items() if key not in after),
        changed=changed,
        unchanged=len(pairs) - len(changed),
    )


def differences(old: Entry, new: Entry) -> dict[str, tuple[list[str], list[str]]]:
    """For each key in which two entries differ, the texts that went and those that came."""
    values = {key: (getattr(old, key), getattr(new, key)) for key in ANNOTATIONS}
    for key in ("kind", "family", "bgp"):
        values[key] = [getattr(old.pattern, key)], [getattr(new.pattern, key)]
    return {
        key: (sorted({*went} - {*came}), sorted({*came} - {*went}))
        for key, (went, came) in values.items()
        if {*went} != {*came}
    }
