"""Which source each example comes from, and the contradictions that no source has alone.

A source is judged together with the schema sources. What it has alone is found by analysing its
share of the evidence again, in memory, so the sources are only asked where that evidence stands.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cache

from kgfed.contradictions.results import Analysis, Combination
from kgfed.contradictions.search import search
from kgfed.progress import progress
from kgfed.sources import Notes, Source, SourceInfo, TableSource
from kgfed.terms import Term, Triple
from kgfed.vocabulary import SYMMETRIC_PREDICATES

#: With more files than this, those that were read together count as one source.
MAX_FILES = 8

Share = frozenset[Triple]
Origins = dict[Triple, tuple[str, ...]]


def with_sources(result: Analysis, graph: Source, path_limit: int) -> Analysis:
    """The result, with its `origins` and `combination` filled in if it has several sources."""
    infos = result.run.sources
    if not result.patterns or len(_names(infos)) < 2:
        return result
    examples = [e for f in result.patterns for e in f.examples] + [c.example for c in result.causes]
    shown = {triple for example in examples for triple in example.triples}
    data = _names(info for info in infos if not info.schema)
    progress.info("looking up the sources of the contradictions")
    with Notes() as notes:
        if len(data) > 1:
            origins = _origins([graph], _with_mirrors(result.evidence) | shown)
        else:
            schema = [part for part in graph.parts if part not in graph.data.parts]
            origins = dict.fromkeys(shown, tuple(data)) | _origins(schema, shown)
    run = replace(result.run, sources=graph.outline())
    if notes.missing:
        warning = f"the sources of the contradictions are not given, since {notes.missing[0]}"
        return replace(result, run=replace(run, warnings=(*run.warnings, warning)))
    whole = not (result.scope or result.unlisted)
    shares = _shares(result.evidence, origins, infos) if len(data) > 1 and whole else {}
    return replace(
        result,
        run=run,
        origins={triple: origins.get(triple, ()) for triple in shown},
        combination=_combination(result, shares, path_limit) if len(shares) > 1 else None,
    )


def _names(infos: Iterable[SourceInfo]) -> list[str]:
    return list(dict.fromkeys(name for info in infos for name in info.files or (info.name,)))


def _origins(sources: Iterable[Source], triples: Collection[Triple]) -> Origins:
    found: dict[Triple, dict[str, None]] = defaultdict(dict)
    for source in sources:
        for triple, places in source.origins(triples).items():
            found[triple].update(dict.fromkeys(place.source for place in places))
    return {triple: tuple(names) for triple, names in found.items()}


def _with_mirrors(triples: Share) -> Share:
    return triples | {(o, p, s) for s, p, o in triples if p in SYMMETRIC_PREDICATES}


def _shares(evidence: Share, origins: Origins, infos: Iterable[SourceInfo]) -> dict[str, Share]:
    """For each data source, the evidence that it or a schema source holds."""
    held: dict[str, set[Triple]] = defaultdict(set)
    for triple, names in origins.items():
        for name in names:
            held[name].add(triple)
    schema: set[Triple] = set()
    shares: dict[str, set[Triple]] = {}
    for info in infos:
        own = {name: held[name] for name in _names([info])}
        if info.schema:
            schema.update(*own.values())
        else:
            shares |= own if len(own) <= MAX_FILES else {info.name: set().union(*own.values())}
    return {name: evidence & _with_mirrors(frozenset(own | schema)) for name, own in shares.items()}


def _combination(result: Analysis, shares: dict[str, Share], path_limit: int) -> Combination:
    @cache
    def found(share: Share) -> tuple[Collection[Term], int]:
        if share == result.evidence and result.coverage is None:
            return result.entities, result.support
        with Notes() as notes:
            tally = search(TableSource.of(sorted(share)), result.kinds, path_limit, notes).tally
        return tally.entities, sum(finding.support for finding in tally.findings(0))

    def in_any(candidates: Iterable[Share]) -> int:
        """The justifications that lie within at least one share, by inclusion and exclusion."""
        kept: list[Share] = []
        for share in sorted(candidates, key=len, reverse=True):
            if not any(share <= other for other in kept) and found(share)[1]:
                kept.append(share)
        return sum(
            found(share)[1] - in_any(share & other for other in kept[:place])
            for place, share in enumerate(kept)
        )

    entities, support = found(result.evidence)
    alone = {entity for share in shares.values() for entity in found(share)[0]}
    return Combination(tuple(shares), len(set(entities) - alone), support - in_any(shares.values()))
