"""The report of `sample`. As JSON it is the sample's manifest."""

from typing import Any

from kgfed.reports.document import Block, Cell, Document, Paragraph, Plot, Section, Table
from kgfed.reports.views.statistics import MEASURES, distributions, estimate_note, figures
from kgfed.reports.words import number
from kgfed.sampling.results import MANIFEST_VERSION, Description, Sample

_MEASURES = MEASURES | {
    "pattern_size": "size of anti-patterns",
    "pattern_support": "support of anti-patterns",
}
_ROWS = 10


def data(result: Sample) -> dict[str, Any]:
    return {
        "manifest_version": MANIFEST_VERSION,
        "triples": len(result.triples),
        "size": result.size,
        "seed": result.seed,
        "exclusive": result.exclusive,
        "neighbourhood": result.neighbourhood,
        "guaranteed": [
            {
                "id": one.pattern.id,
                "kind": one.pattern.kind,
                "family": one.pattern.family,
                "bgp": one.pattern.bgp,
                "at_least": len(one.justifications),
                "justifications": one.justifications,
            }
            for one in result.kept
        ],
        "original": _portrait(result.original),
        "sample": _portrait(result.sample),
        "distances": result.distances,
    }


def document(result: Sample) -> Document:
    before, after = _figures(result.original), _figures(result.sample)
    rows = [(key.replace("_", " "), before[key], after[key]) for key in before]
    comparison: list[Block] = [Table(("figure", "original", "sample"), rows)]
    if result.neighbourhood is not None:
        text = (
            "The source has more triples than --read-limit, so the sample was drawn from a "
            f"neighbourhood of {number(result.neighbourhood, 'triple')}, and is not typical of it."
        )
        comparison.insert(0, Paragraph(text))
    distances = [(_MEASURES[key], d) for key, d in result.distances.items() if d is not None]
    plots = [
        Section(f"{measure.capitalize()}, {name}", [Plot(measure, "nodes", found.counts)], True)
        for key, measure in MEASURES.items()
        for name, portrait in (("original", result.original), ("sample", result.sample))
        if (found := portrait.distributions[key])
    ]
    table = Table(("distribution", "Kolmogorov-Smirnov distance"), distances)
    sections = [
        Section("Original and sample", comparison),
        Section("Distributions", [table, *estimate_note(result.original.statistics), *plots]),
    ]
    if result.original.analysis.patterns:
        sections.append(Section("Anti-patterns", [_patterns(result)]))
    return Document("Sample", _verdict(result), sections)


def _verdict(result: Sample) -> str:
    total = result.original.statistics.triples
    share = f" of {total:,} ({len(result.triples) / total:.1%})" if total else ""
    text = f"Sampled {number(len(result.triples), 'triple')}{share} with seed {result.seed}"
    source = result.original.analysis.patterns
    if not source:
        return f"{text}; no anti-pattern was found in the source."
    held = f"{len(result.sample.analysis.patterns):,} of {number(len(source), 'anti-pattern')}"
    return f"{text}, holding {held} ({len(result.kept):,} guaranteed)."


def _figures(portrait: Description) -> dict[str, Cell]:
    analysis = portrait.analysis
    found: dict[str, Cell] = {
        "anti_patterns": len(analysis.patterns),
        "largest_anti_pattern": max((f.pattern.size for f in analysis.patterns), default=0),
        "justifications": analysis.support,
        "clashing_entities": len(analysis.entities),
        "unsatisfiable_classes": len(analysis.unsatisfiable),
    }
    return figures(portrait.statistics) | (found if analysis.complete else dict.fromkeys(found))


def _portrait(portrait: Description) -> dict[str, Any]:
    patterns = [
        {"id": f.pattern.id, "size": f.pattern.size, "support": f.support, "entities": f.entities}
        for f in portrait.analysis.patterns
    ]
    return {**_figures(portrait), **distributions(portrait.statistics), "patterns": patterns}


def _patterns(result: Sample) -> Table:
    kept = {one.pattern.id: len(one.justifications) for one in result.kept}
    held = {finding.pattern.id: finding.support for finding in result.sample.analysis.patterns}
    rows = [
        (p.id, p.family, finding.support, kept.get(p.id, 0), held.get(p.id, 0))
        for finding in result.original.analysis.patterns
        for p in [finding.pattern]
    ]
    rows.sort(key=lambda row: not row[3])
    return Table(("id", "family", "original", "guaranteed", "sample"), rows, _ROWS)
