"""The report of `shapes`, and the shapes file."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from kgfed.rdf.terms import Term, is_iri
from kgfed.reports.document import Cell, Document, Paragraph, Section, Table
from kgfed.reports.words import Names, number
from kgfed.shapes.mine.file import SHAPE, laid_out
from kgfed.shapes.mine.merge import Change
from kgfed.shapes.mine.miner import MinedShapes
from kgfed.shapes.mine.proposals import Proposal
from kgfed.shapes.validate.literals import datatype_of
from kgfed.shapes.validate.model import KGFED
from kgfed.sources import SourceInfo

_OWN = {"kgfed": KGFED, "shape": SHAPE}


def data(result: MinedShapes) -> dict[str, Any]:
    return {
        "bounds": result.settings.bounds,
        "min_support": result.settings.min_support,
        "ratio": result.settings.ratio,
        "previous": result.previous,
        "shapes": [
            {
                "shape": name,
                "class": proposal.key.cls,
                "property": proposal.key.property,
                "inverse": proposal.key.inverse,
                "qualifier": proposal.key.qualifier,
                "support": proposal.support,
                "min": proposal.bounds and proposal.bounds[0],
                "max": proposal.bounds and proposal.bounds[1],
                "suspicious": proposal.suspicions,
            }
            for name, proposal in result.proposals.items()
        ],
        "changes": [change._asdict() for change in result.changes],
    }


def document(result: MinedShapes) -> Document:
    names = _names(result)
    proposals = result.proposals
    sizes = Counter(p.key.cls for p in proposals.values() if p.key.property)
    classes = [
        (names.short(name), names.short(p.key.cls), p.support, sizes[p.key.cls])
        for name, p in sorted(proposals.items(), key=lambda item: -item[1].support)
        if p.key.cls and not p.key.property
    ]
    suspicious = [
        (names.short(name), p.support, "; ".join(p.suspicions))
        for name, p in sorted(proposals.items(), key=lambda item: -_excess(item[1]))
        if p.suspicions
    ]
    advice = Paragraph("These were mined with sh:severity sh:Warning. Look at them first.")
    kept = [_row(change, names)[1:] for change in result.changes if change.action == "kept"]
    changed = [_row(change, names) for change in result.changes if change.action != "kept"]
    sections = {
        "Changes": Table(("change", "shape", "parameter", "before", "now"), changed),
        "Decisions kept": Table(("shape", "parameter", "decided", "the data suggests"), kept),
        "Classes": Table(("shape", "class", "instances", "property shapes"), classes, 10),
        "Suspicious": Table(("shape", "support", "why"), suspicious, 10),
    }
    verdict = (
        f"Mined {number(len(classes), 'node shape')} and {number(sizes.total(), 'property shape')} "
        f"with {result.settings.bounds} bounds; {len(suspicious):,} suspicious."
    )
    if result.previous:
        verdict += f" Since {result.previous}: {number(len(changed), 'change')}"
        verdict += f", {number(len(kept), 'decision')} kept."
    return Document(
        "SHACL shapes",
        verdict,
        [
            Section(title, [advice, table] if title == "Suspicious" else [table])
            for title, table in sections.items()
            if table.rows
        ],
    )


def _shacl(result: MinedShapes) -> str:
    """The file. Its own prefixes stay, and each further namespace gets one."""
    names, prefixes = _names(result), dict(result.graph.prefixes)
    for namespace in sorted(set(_namespaces(result)) - set(prefixes.values())):
        short = names.short(namespace + "x")
        words = re.findall("[a-z][a-z0-9]+", re.sub(r"\.\w+\b", "", namespace.lower())) or ["ns"]
        prefix = stem = words[-1] if short.startswith("<") else short.removesuffix(":x")
        for suffix in range(2, len(prefixes) + 3):
            if prefixes.setdefault(prefix, namespace) == namespace:
                break
            prefix = f"{stem or 'ns'}{suffix}"
    return laid_out(result.graph, prefixes, result.comments)


FORMATS = {"shacl": _shacl}


def _namespaces(result: MinedShapes) -> Iterator[str]:
    for term in {term for triple in result.graph for term in triple}:
        iri = term if is_iri(term) else datatype_of(term) or ""
        if namespace := iri[: max(map(iri.rfind, "#/:")) + 1]:
            yield namespace


def _excess(proposal: Proposal) -> float:
    counts = proposal.counts
    return counts.observed_max * counts.holders / counts.values if counts else 0


def _row(change: Change, names: Names) -> list[Cell]:
    def short(turtle: Term | None) -> str:
        absent = "(none)" if change.parameter else ""
        return re.sub("<([^<> ]*)>", lambda m: names.short(m[1]), turtle or absent)

    parameter = names.short(change.parameter) if change.parameter else ""
    texts = short(change.before), short(change.mined)
    return [change.action, names.short(change.shape), parameter, *texts]


def _names(result: MinedShapes) -> Names:
    file = SourceInfo(name="shapes", scope="", triples=None, prefixes=_OWN | result.graph.prefixes)
    return Names(replace(result.run, sources=(file, *result.run.sources)))
