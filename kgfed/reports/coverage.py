"""What a verdict covers: the lines under it, and the `coverage` object of JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from kgfed.ontology.coverage import SchemaCoverage, Share
from kgfed.reports.words import Names, number
from kgfed.sources import Run

#: The terms, and the imports, that one line names.
_NAMED = 3


def headline(
    coverage: SchemaCoverage,
    run: Run,
    names: Names,
    unchecked: Sequence[str],
    subject: str = "The schema describes",
) -> list[str]:
    """The lines under a verdict.

    :param unchecked: the kinds of axiom or constraint that were present and not checked.
    """
    lines = []
    classes, properties = coverage.classes, coverage.properties
    if not (classes and properties):
        lines.append("The data's classes and properties were not counted.")
    elif classes.terms or properties.terms:
        shares = _share(classes, "class", "classes"), _share(properties, "property", "properties")
        lines.append(f"{subject} {' and '.join(filter(None, shares))} in use.")
        others = sorted(classes.undescribed + properties.undescribed, key=lambda pair: -pair[1])
        if others:
            listed = ", ".join(f"{names.short(term)} ({n:,})" for term, n in others[:_NAMED])
            lines[-1] += f" The most used of the others: {listed}."
    if coverage.mismatches and not coverage.nothing_checked:
        lines.append(f"Some terms may be mistaken{coverage.likely_cause}.")
    if coverage.undefined:
        terms = [
            names.short(term) + (f" (nearest: {names.short(nearest)})" if nearest else "")
            for term, _, nearest in coverage.undefined
        ]
        lines.append(f"Used, but not defined in their namespace: {_some(terms)}.")
    read, unread = _imports(run)
    if read or unread:
        missing = f"{len(unread):,} not read ({_some(unread)})" if unread else "none missing"
        lines.append(f"Imports: {len(read):,} read, {missing}.")
    if unchecked:
        lines.append(f"Present but not checked: {', '.join(unchecked)}.")
    if skipped := _skipped(run):
        lines.append(f"{number(skipped, 'line')} skipped.")
    return lines


def coverage_data(
    coverage: SchemaCoverage, run: Run, unchecked: Mapping[str, int]
) -> dict[str, Any]:
    """The `coverage` object. `unchecked` counts what was not checked, by the IRI of its kind."""
    read, unread = _imports(run)
    return {
        "nothing_checked": coverage.nothing_checked is not None,
        "reason": coverage.nothing_checked,
        "classes": coverage.classes and _share_data(coverage.classes),
        "properties": coverage.properties and _share_data(coverage.properties),
        "namespace_mismatches": [found._asdict() for found in coverage.mismatches],
        "undefined_terms": [found._asdict() for found in coverage.undefined],
        "imports": {"read": read, "unread": unread},
        "not_checked": dict(unchecked),
        "skipped_lines": _skipped(run),
    }


def strict_refusal(coverage: SchemaCoverage, run: Run) -> str | None:
    """Why `--strict` does not accept a verdict, if it does not."""
    if coverage.nothing_checked:
        return f"nothing was checked: {coverage.nothing_checked}"
    unread = _imports(run)[1]
    return f"{number(len(unread), 'import')} not read: {_some(unread)}" if unread else None


def _share(share: Share, noun: str, plural: str) -> str | None:
    if not share.terms:
        return None
    triples = f"{share.described_triples:,} of {number(share.triples, 'triple')}"
    return f"{share.described:,} of {number(share.terms, noun, plural)} ({triples})"


def _share_data(share: Share) -> dict[str, Any]:
    others = [{"term": term, "triples": count} for term, count in share.undescribed]
    return asdict(share) | {"undescribed": others}


def _imports(run: Run) -> tuple[list[str], list[str]]:
    read = {iri for source in run.sources for iri in source.imports_read}
    return sorted(read), sorted({i for source in run.sources for i in source.imports_unread} - read)


def _skipped(run: Run) -> int:
    return sum(source.skipped for source in run.sources)


def _some(texts: Sequence[str]) -> str:
    more = len(texts) - _NAMED
    return ", ".join(texts[:_NAMED]) + f" and {more:,} more" * (more > 0)
