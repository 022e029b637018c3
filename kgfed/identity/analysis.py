"""`sameas`: find the owl:sameAs links to cut."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from kgfed.errors import InputError
from kgfed.identity.case import Case
from kgfed.identity.classes import (
    LABELS,
    REDIRECTS,
    Component,
    components,
    fetch_links,
    follow,
    is_link,
    links_of,
    names_of,
)
from kgfed.identity.cuts import judge
from kgfed.identity.evidence import Axioms, Rule
from kgfed.identity.iris import plain
from kgfed.identity.redirects import Redirects
from kgfed.identity.results import IdentityClass, SameAs
from kgfed.identity.settings import MIN_DEGREE, PENALTY, Link, Settings, link
from kgfed.limits import is_overdue, stop_reason
from kgfed.milp import DEFAULT_SOLVER, TIME_LIMIT, Solver
from kgfed.progress import progress
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Notes, Source, report_gap
from kgfed.sources.names import iris
from kgfed.sources.removal import locate


def sameas(
    graph: Source,
    *,
    entities: str | Iterable[str] = (),
    objective: str = "una",
    limit: int | None = None,
    penalty: float = PENALTY,
    min_degree: int = MIN_DEGREE,
    label_weight: float = 0,
    unique: str | Iterable[str] = (),
    functional: str | Iterable[str] = (),
    redirects: str | Iterable[str] = (),
    trusted: Iterable[tuple[Term, Term]] = (),
    weights: Mapping[tuple[Term, Term], float] | None = None,
    solver: str = DEFAULT_SOLVER,
    time_limit: float = TIME_LIMIT,
) -> SameAs:
    """Find the owl:sameAs links to cut, class by class.

    >>> len(kgfed.sameas(kgfed.open_graph("examples/films.ttl")).classes[0].cuts)
    1

    :param entities: examine only the classes of these IRIs.
    :param objective: `una` minimises the links cut plus a `penalty` for each pair from one
        namespace left connected; `labels`, the edit distance between names left connected.
    :param limit: the most links to cut in one class. `labels` needs it.
    :param min_degree: the neighbours that a member needs before its pairs are penalised.
    :param label_weight: what one edit between two connected names costs under `una`.
    :param unique: IRI prefixes within which two names never denote one thing.
    :param functional: properties to treat as functional, besides those declared so.
    :param redirects: further predicates that lead from an alias to its target.
    :param trusted: pairs of IRIs whose link is never cut.
    :param weights: what the link between two IRIs counts for, if not 1.
    :param time_limit: seconds for the search in one class.
    """
    settings = Settings(
        objective=objective,
        limit=limit,
        penalty=penalty,
        min_degree=min_degree,
        label_weight=label_weight,
        unique=iris(graph, unique, "--unique"),
        trusted=frozenset(link(*ends) for ends in trusted),
        weights={link(*ends): weight for ends, weight in (weights or {}).items()},
    )
    starts = iris(graph, entities, "--entity")
    named = iris(graph, functional, "--functional")
    moves = {*REDIRECTS, *iris(graph, redirects, "--redirect")}
    engine = Solver(solver, time_limit)
    with Notes() as notes:
        progress.info("reading owl:sameAs links")
        stated = fetch_links(graph, starts)
        found = _chosen(components(links_of(stated)), starts, notes)
        progress.info("reading what is known of their members")
        members = {member for component in found for member in component.members}
        axioms = Axioms(graph, named, members if starts else None)
        predicates = {*LABELS, *moves, *axioms.predicates}
        facts = graph.match(subjects=members, predicates=predicates)
        rules = _by_class(axioms.rules(facts, settings.unique), found)
        labels, redirection = names_of(facts), _redirects(graph, facts, moves, members)
        classes = []
        for number, component in enumerate(found):
            if number % 1000 == 0 or len(component.members) > 100:
                progress.info("class %s of %s", f"{number + 1:,}", f"{len(found):,}")
            if is_overdue():
                report_gap(f"{len(found) - number:,} classes were not examined: {stop_reason()}")
                break
            case = Case(component, rules[number], labels, redirection, settings)
            classes.append(judge(case, stated, engine))
        classes.sort(key=lambda c: (not c.conflicts, -len(c.cuts), not c.suspects, -len(c.members)))
        removal = locate(graph, [t for c in classes for cut in c.cuts for t in cut.triples])
        every_class = not starts and not notes.missing
        notes.warnings += _oddities(stated, axioms.torn, every_class=every_class)
        notes.warnings += _unused(settings, found, set(named) - {p for _, p, _ in facts})
        notes.warnings += removal.warnings
        _note_limits(classes, notes)
        return SameAs(
            run=notes.finish(graph.outline() if starts else graph.describe()),
            objective=objective,
            limit=limit,
            solver=engine.name,
            classes=tuple(classes),
            removal=removal,
            labels={t: min(held, key=lambda n: (n[0] != "en", n))[1] for t, held in labels.items()},
        )


def _chosen(found: list[Component], starts: Collection[Term], notes: Notes) -> list[Component]:
    if not starts:
        return found
    wanted = set(starts)
    found = [component for component in found if not wanted.isdisjoint(component.members)]
    absent = wanted.difference(*(component.members for component in found))
    if absent and not found and not notes.missing:
        raise InputError(f"{min(absent)} has no owl:sameAs link to another term in the graph")
    notes.warnings += [f"no owl:sameAs link was found for {iri}" for iri in sorted(absent)]
    return found


def _redirects(
    graph: Source, facts: set[Triple], moves: set[Term], members: set[Term]
) -> Redirects:
    first = {triple for triple in facts if triple[1] in moves and is_link(triple)}
    targets = {o for _, _, o in first} - members
    return Redirects(first | follow(graph, targets, moves))


def _by_class(rules: Iterable[Rule], found: Sequence[Component]) -> dict[int, list[Rule]]:
    """For the number of each class, the parts of rules that divide it."""
    home = {member: number for number, (members, _) in enumerate(found) for member in members}
    divided = defaultdict(list)
    for rule in rules:
        parts: dict[int, dict[Term, Term]] = defaultdict(dict)
        for term, side in rule.sides.items():
            if term in home:
                parts[home[term]][term] = side
        for number, sides in parts.items():
            if len(set(sides.values())) > 1:
                divided[number].append(rule._replace(sides=dict(sorted(sides.items()))))
    return divided


def _oddities(stated: set[Triple], torn: set[Term], *, every_class: bool) -> Iterator[str]:
    if every_class and not stated:
        yield "no owl:sameAs link was found, so nothing was examined"
    if odd := [triple for triple in stated if not is_link(triple)]:
        yield (
            f"owl:sameAs triples that end in a literal were left out: {len(odd):,}, "
            f"such as one of {min(odd)[0]}"
        )
    if torn:
        yield (
            f"members with disjoint types or two functional values of their own: {len(torn):,}, "
            f"such as {min(torn)}; no cut mends that, and `kgfed analyse` explains it"
        )


def _unused(settings: Settings, found: Sequence[Component], idle: set[Term]) -> Iterator[str]:
    """Options that changed nothing, as a mistyped one would not."""
    for space in settings.unique:
        prefix = plain(space)
        if not any(plain(m).startswith(prefix) for members, _ in found for m in members):
            yield f"no member's IRI starts with {space}, given with --unique"
    for prop in sorted(idle):
        yield f"no member has a value for {prop}, given with --functional"
    given: dict[str, Collection[Link]] = {
        "--trust": settings.trusted,
        "--weights": settings.weights,
    }
    for option, links in given.items():
        if links and not any(ends in links for _, held in found for ends in held):
            yield f"none of the links given with {option} is in the classes examined"


def _note_limits(classes: Sequence[IdentityClass], notes: Notes) -> None:
    for found in classes:
        name = f"the class of {found.members[0]}"
        if found.status == "unknown":
            notes.missing.append(f"no cut within the limit was found in time for {name}")
        elif found.status == "feasible" and found.gap is None:
            notes.missing.append(f"{name} has too many names to compare, so only a part was used")
        elif found.status == "feasible":
            notes.warnings.append(f"the cut of {name} is not proven best (gap {found.gap:.1%})")
