"""`analyse`: find, explain and count the contradictions of a graph, and name their sources.

A source is judged together with the schema sources. What it has alone is found by analysing its
share of the evidence again, in memory, so the sources are only asked where that evidence stands.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from kgfed import limits
from kgfed.contradictions.advice.diagnosis import diagnose
from kgfed.contradictions.advice.steps import advise
from kgfed.contradictions.coverage import schema_coverage, unasserted_axioms
from kgfed.contradictions.disjointness.proofs import PATH_LIMIT
from kgfed.contradictions.findings import Findings
from kgfed.contradictions.results import Analysis, Combination, Scope
from kgfed.contradictions.search import KINDS, chosen_kinds, search
from kgfed.contradictions.skos import skos_faults
from kgfed.errors import InputError
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple
from kgfed.rdf.vocabulary import SYMMETRIC_PREDICATES
from kgfed.sources import Notes, Source, SourceInfo, TableSource
from kgfed.sources.federation import federate
from kgfed.sources.memo import memoised
from kgfed.sources.names import iris
from kgfed.sources.usage import usage_of

if TYPE_CHECKING:
    from kgfed.contradictions.reasoner.pipeline import Pipeline
    from kgfed.contradictions.reasoner.process import Reasoner


#: The time that a reasoner has if no limit is given.
REASONER_SECONDS = 300


def analyse(
    graph: Source,
    *,
    only: str | Iterable[str] = (),
    examples: int = 3,
    path_limit: int = PATH_LIMIT,
    reasoner: "str | Reasoner | None" = None,
    subgraph_size: int = 5000,
    max_subgraphs: int = 200,
    time_limit: float | None = None,
    entities: Term | Iterable[Term] = (),
    classes: Term | Iterable[Term] = (),
    properties: Term | Iterable[Term] = (),
    schema_only: bool = False,
    max_entities: int | None = None,
) -> Analysis:
    """Find, explain and count the contradictions of a graph.

    >>> kgfed.analyse(kgfed.open_graph("examples/library.ttl")).individuals
    3

    :param only: the kinds to look for; all of them by default.
    :param examples: how many justifications to keep for each anti-pattern.
    :param path_limit: how many schema paths to list from one class or property to another.
    :param reasoner: `pellet` or `hermit`, to go on to the rest of OWL 2 DL. An open `Reasoner`
        lets several analyses share one JVM.
    :param subgraph_size: how many assertions the reasoner gets at once.
    :param max_subgraphs: how many subgraphs it checks.
    :param time_limit: the seconds after which to stop, and explain what has been found. Without
        it there is no limit, except that a reasoner gets 300 seconds.
    :param entities: check only these individuals, as IRIs or prefixed names; and
    :param classes: those that are in one of these classes; and
    :param properties: those at either end of one of these properties.
    :param schema_only: take axioms only from the sources that were given as the schema.
    :param max_entities: a cause with more entities is counted, and explained from examples. By
        default 20,000 at an endpoint; 0 sets no limit.
    """
    kinds = chosen_kinds(only)
    if examples < 0 or path_limit < 1:
        raise InputError("examples must be at least 0, and path_limit at least 1")
    if (max_entities or 0) < 0:
        raise InputError("max_entities must be at least 0")
    if schema_only and not graph.schema:
        raise InputError("--schema-only needs a --schema")
    named = {"--entity": entities, "--class": classes, "--property": properties}
    scope = Scope(*(iris(graph, names, option) for option, names in named.items()))
    if scope and reasoner is not None:
        raise InputError(
            "--reasoner checks whole graphs, and takes no --entity, --class or --property"
        )
    limit = graph.max_entities if max_entities is None else max_entities or None
    question = _Question(kinds, examples, path_limit, scope, schema_only, limit)
    with limits.time_limit(time_limit):
        if reasoner is None:
            return memoised(graph, question, partial(_answer, graph, question))
        from kgfed.contradictions.reasoner.pipeline import Limits, Pipeline
        from kgfed.contradictions.reasoner.process import session

        bounds = Limits(subgraph_size, max_subgraphs, time_limit or REASONER_SECONDS)
        with session(reasoner) as engine:
            return _answer(graph, question, partial(Pipeline, reasoner=engine, limits=bounds))


class _Question(NamedTuple):
    """All that decides an analysis of a graph, unless it has a reasoner or is stopped."""

    kinds: tuple[str, ...]
    examples: int
    path_limit: int
    scope: Scope
    schema_only: bool
    max_entities: int | None


def _answer(
    graph: Source,
    question: _Question,
    reasoning: "Callable[[Source, Source, Findings], Pipeline] | None" = None,
) -> Analysis:
    kinds, examples, path_limit, scope, schema_only, limit = question
    with Notes() as notes:
        findings = search(
            graph,
            kinds,
            path_limit,
            notes,
            scope=scope,
            schema_only=schema_only,
            max_entities=limit,
        )
        ontology = federate(graph.schema) if schema_only else graph
        if stage := reasoning(graph, ontology, findings) if reasoning else None:
            stage.run(notes)
        findings.advice = advise(findings, diagnose(findings, graph, notes, whole=not scope))
        result = findings.result(graph, notes, examples, scope)
        result = stage.finish(result) if stage else result
        if not scope:
            result = _with_coverage(result, graph, ontology, findings.axioms, path_limit)
        return with_sources(result, graph, path_limit)


def contradictions_of(triples: Iterable[Triple], examples: int = 0) -> Analysis:
    """What `analyse` finds in some triples, without its advice and coverage."""
    graph = TableSource.of(triples)
    with Notes() as notes:
        return search(graph, KINDS, PATH_LIMIT, notes).result(graph, notes, examples, Scope())


def _with_coverage(
    result: Analysis, graph: Source, ontology: Source, axioms: set[Triple], path_limit: int
) -> Analysis:
    """The result, with what its verdict covers and with the faults against SKOS."""
    progress.info("comparing the data's terms with the schema")
    clean = result.complete and not (result.found or result.annotation_faults)
    usage = None if limits.is_overdue() else usage_of(graph.data)
    with Notes() as notes:
        skos = skos_faults(graph.data, usage, result, path_limit, notes)
    warnings = (*result.warnings, *notes.warnings, *unasserted_axioms(ontology))
    coverage = schema_coverage(graph.data, ontology, usage, axioms, clean=clean and not skos)
    run = replace(result.run, sources=graph.outline(), warnings=warnings)
    return replace(result, run=run, schema_coverage=coverage, skos_faults=skos)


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
            counter = search(TableSource.of(sorted(share)), result.kinds, path_limit, notes).counter
        return counter.entities, sum(finding.support for finding in counter.findings(0))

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
