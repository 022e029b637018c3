"""What a user asks of a sample: its size, and the contradictions to keep."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import floor
from pathlib import Path
from typing import NamedTuple

from kgfed.contradictions.results import Finding
from kgfed.disk import decoded
from kgfed.errors import InputError
from kgfed.patterns import read_catalog

Keep = str | Iterable[str] | Mapping[str, int]


class Choice(NamedTuple):
    """At least `number` justifications of each anti-pattern with this id, family or kind."""

    name: str
    number: int
    #: A catalogue may list anti-patterns that the source lacks.
    optional: bool = False


def read_size(size: int | str) -> int | Fraction:
    """A number of triples, or a share of the source's."""
    text = str(size).strip()
    if re.fullmatch(r"[0-9]{1,18}|[1-9][0-9]{0,2}([,_][0-9]{3})+", text):
        if number := int(re.sub("[,_]", "", text)):
            return number
    elif match := re.fullmatch(r"([0-9]{1,3}\.?[0-9]{0,18}|\.[0-9]{1,18}) ?%", text):
        share = Fraction(match[1]) / 100
        if 0 < share <= 1:
            return share
    raise InputError(
        f"the size {text!r} is neither a number of triples (1 or more) nor a share such as 20% "
        "(above 0%, and at most 100%)"
    )


def triples_for(size: int | Fraction, total: int | None) -> int:
    """The number of triples that a size comes to. Half a triple is rounded up."""
    if isinstance(size, int):
        return size
    if total is None:
        raise InputError("the source's triples could not be counted; give the size as a number")
    return max(floor(size * total + Fraction(1, 2)), 1)


def read_choices(keep: Keep) -> list[Choice]:
    """Read entries of the form `NAME`, `NAME=N`, `FILE` or `FILE=N`."""
    if isinstance(keep, Mapping):
        keep = [f"{name}={number}" for name, number in keep.items()]
    wishes: list[Choice] = []
    for entry in [keep] if isinstance(keep, str) else keep:
        wish = _wish(entry, 1)
        is_path = any(mark in wish.name for mark in "./\\")
        wishes += _from_file(Path(wish.name), wish.number) if is_path else [wish]
    return wishes


def grant(
    wishes: Sequence[Choice], findings: Sequence[Finding], warnings: list[str]
) -> dict[str, int]:
    """How many justifications to keep, by id. Of two wishes for one, the later holds."""
    named: dict[str, list[Finding]] = {"all": list(findings)}
    for finding in findings:
        for name in {finding.pattern.id, finding.pattern.family, finding.pattern.kind}:
            named.setdefault(name, []).append(finding)
    chosen: dict[str, Choice] = {}
    for wish in wishes:
        if wish.name not in named and not wish.optional:
            raise InputError(_unknown(wish.name, findings))
        chosen |= {finding.pattern.id: wish for finding in named.get(wish.name, ())}
    if absent := {wish.name for wish in wishes} - named.keys():
        warnings.append(f"anti-patterns to keep that the source does not have: {len(absent):,}")
    support = {finding.pattern.id: finding.support for finding in findings}
    short = [identity for identity, wish in chosen.items() if wish.number > support[identity]]
    for identity in short:
        if chosen[identity].name == identity and not chosen[identity].optional:
            raise InputError(
                f"cannot keep {chosen[identity].number:,} justifications of {identity}: "
                f"the source has {support[identity]:,}"
            )
    if short:
        warnings.append(
            f"anti-patterns with fewer justifications than were asked for: {len(short):,}; "
            "all of theirs are kept"
        )
    return {i: min(wish.number, support[i]) for i, wish in sorted(chosen.items()) if wish.number}


def _wish(entry: str, default: int) -> Choice:
    name, mark, number = (part.strip() for part in entry.rpartition("="))
    if not mark and number:
        return Choice(number, default)
    if not name or not re.fullmatch(r"[0-9]{1,12}", number):
        raise InputError(f"cannot read {entry!r} as what to keep: write NAME, or NAME=NUMBER")
    return Choice(name, int(number))


def _from_file(path: Path, number: int) -> Iterator[Choice]:
    if path.suffix.lower() in (".toml", ".rq"):
        yield from (Choice(entry.pattern.id, number, True) for entry in read_catalog(path))
        return
    try:
        raw = path.read_bytes()
        text = decoded(raw)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    for place, line in enumerate(text.splitlines(), 1):
        if entry := line.partition("#")[0].strip():
            try:
                yield _wish(entry, number)
            except InputError as error:
                raise InputError(f"{path}, line {place}: {error}") from error


def _unknown(name: str, findings: Sequence[Finding]) -> str:
    if not findings:
        return f"cannot keep {name!r}: no anti-pattern was found in the source"
    groups = sorted({group for f in findings for group in (f.pattern.family, f.pattern.kind)})
    return (
        f"cannot keep {name!r}: the source has no anti-pattern with that id, family or kind; "
        f"give an id from `kgfed analyse`, or one of: all, {', '.join(groups)}"
    )
