"""The section on anti-patterns."""

from kgfed.contradictions.results import Analysis, Finding
from kgfed.patterns.meaning import as_query
from kgfed.reports.document import (
    Block,
    Code,
    Items,
    More,
    Omitted,
    OnPage,
    Paragraph,
    Plot,
    Section,
    Table,
)
from kgfed.reports.patterns import describe, drawing, sentence
from kgfed.reports.views.analysis.keys import distribution
from kgfed.reports.views.analysis.reading import Reading
from kgfed.reports.views.analysis.verdict import individuals
from kgfed.reports.words import number

#: The anti-patterns that a short report names, and that a page leaves unfolded.
SHOWN = 3
#: Those that get a section of their own.
EXPLAINED = 200


def section(reading: Reading) -> Section:
    result = reading.result
    lines = [f"{_title(found, result)} [{found.pattern.id}]" for found in result.patterns[:SHOWN]]
    short: list[Block] = [Items("", lines), Omitted(len(result.patterns) - SHOWN, "anti-pattern")]
    return Section("Anti-patterns", [More(lambda: _gallery(reading), short)], layout="gallery")


def _gallery(reading: Reading) -> list[Block]:
    result = reading.result
    lead = "An anti-pattern is the shape that many contradictions share, whatever their terms."
    if len(result.patterns) > EXPLAINED:
        lead += f" The first {EXPLAINED} are explained here, and the table lists them all."
    listed = enumerate(result.patterns[:EXPLAINED])
    return [
        Paragraph(lead),
        *(_pattern(found, reading, place >= SHOWN) for place, found in listed),
        Section("All as a table", [table(result)], detail=True),
        _spread(result),
    ]


def table(result: Analysis) -> Table:
    bound = "" if result.exact else " (at least)"
    return Table(
        ("id", "kind", "family", "size", f"individuals{bound}", f"support{bound}", "description"),
        [
            (p.id, p.kind, p.family, p.size, finding.individuals, finding.support, describe(p))
            for finding in result.patterns
            for p in [finding.pattern]
        ],
    )


def _title(finding: Finding, result: Analysis) -> str:
    count = individuals(finding.individuals, result.complete and finding.exact)
    return sentence(describe(finding.pattern)) + f": {count}" * bool(finding.individuals)


def _pattern(finding: Finding, reading: Reading, detail: bool) -> Section:
    pattern, result = finding.pattern, reading.result
    support = number(finding.support, "justification", exact=result.complete and finding.exact)
    facts = f"Id `{pattern.id}`, kind {pattern.kind}, family {pattern.family}; {support}."
    blocks: list[Block] = [
        OnPage(lambda: [drawing(pattern)]),
        Paragraph(facts),
        *map(reading.example, finding.examples[:1]),
        Section(
            "Query", [Code("", as_query(pattern, sources=result.run.sources).strip())], detail=True
        ),
    ]
    return Section(_title(finding, result), blocks, detail, key=pattern.id)


def _spread(result: Analysis) -> Section:
    sizes = distribution(finding.pattern.size for finding in result.patterns)
    supports = distribution(finding.support for finding in result.patterns)
    count = number(len(result.patterns), "anti-pattern", exact=result.exact)
    plots = [Plot("size", "anti-patterns", sizes), Plot("support", "anti-patterns", supports)]
    title = f"Sizes and supports of {count}; the largest has {number(max(sizes), 'triple')}"
    return Section(title, plots, detail=True)
