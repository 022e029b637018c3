"""The report of `sameas`."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from kgfed.identity.results import Conflict, Cut, IdentityClass, Reason, SameAs
from kgfed.rdf.terms import Term, Triple, n3, ntriples
from kgfed.reports.csv import as_csv
from kgfed.reports.document import (
    Block,
    Document,
    Drawing,
    Items,
    Omitted,
    Paragraph,
    Section,
    Table,
)
from kgfed.reports.update import as_update
from kgfed.reports.words import Names, number

#: Classes that a terminal shows, and that get a section at all.
CLASSES, SECTIONS = 3, 200
#: What one class's section holds at most.
_GROUPS, _DRAWN, _LINES = 12, 48, 5


def data(result: SameAs) -> dict[str, Any]:
    return {
        "objective": result.objective,
        "limit": result.limit,
        "solver": result.solver,
        "classes": [_class_data(found) for found in result.classes],
    }


def _class_data(found: IdentityClass) -> dict[str, Any]:
    return {
        "members": len(found.members),
        "links": len(found.links),
        "status": found.status,
        "cost": found.cost,
        "bound": found.bound,
        "gap": found.gap,
        "groups": [list(group) for group in found.groups],
        "cuts": [
            {"subject": cut.triples[0][0], "object": cut.triples[0][2]}
            | {"both_directions": len(cut.triples) > 1}
            | {"confidence": _confidence(cut), "strength": cut.strength}
            | _reason_data(cut.reason)
            for cut in found.cuts
        ],
        "suspects": [
            {"namespace": s.namespace, "members": list(s.members)} for s in found.suspects
        ],
        "conflicts": [
            _reason_data(conflict.reason) | {"trusted": [list(ends) for ends in conflict.links]}
            for conflict in found.conflicts
        ],
        "merged": dict(found.merged),
        "set_aside": list(found.set_aside),
    }


def _confidence(cut: Cut) -> str:
    return "sure" if cut.sure else "doubtful"


def _reason_data(reason: Reason) -> dict[str, Any]:
    phrase = reason.phrase
    return {"kind": reason.kind, "reason": phrase.spell(n3), "apart": list(phrase.terms[:2])}


def update(result: SameAs) -> str:
    """The SPARQL Update that makes the cuts."""
    cuts = [cut for found in result.classes for cut in found.cuts]
    reasons = {
        triple: f"{_confidence(cut)}: {cut.reason.phrase.spell(n3)}"
        for cut in cuts
        for triple in cut.triples
    }
    heading = [f"kgfed sameas: {number(len(cuts), 'link')} to cut. Review before you apply this."]
    heading += [f"Incomplete: {gap}" for gap in result.run.missing]
    return as_update(heading, reasons, result.removal)


def document(result: SameAs) -> Document:
    names = Names(result.run, result.labels)
    noted = [found for found in result.classes if found.found]
    rows: list[tuple[Any, ...]] = [
        (
            names.full(found.groups[0][0]),
            *map(len, (found.members, found.links, found.groups, found.cuts, found.suspects)),
            found.status,
        )
        for found in noted
    ]
    columns = ("class of", "members", "links", "groups", "cuts", "suspects", "status")
    blocks: list[Block] = [Table(columns, rows, 10)]
    for place, found in enumerate(noted[:SECTIONS], 1):
        title = f"The class of {names.full(found.groups[0][0])}"
        blocks.append(Section(title, list(_class_blocks(found, result, names)), place > CLASSES))
    if len(noted) > CLASSES:
        blocks.append(Omitted(min(len(noted), SECTIONS) - CLASSES, "class", "classes"))
    return Document("sameAs links", _verdict(result), [Section("Classes", blocks)] if noted else [])


def _verdict(result: SameAs) -> str:
    classes = result.classes
    if not (classes or result.complete):
        return "No sameAs class found in what could be read."
    total = number(len(classes), "sameAs class", "sameAs classes", exact=result.complete)
    cut, suspect, torn = (
        sum(bool(getattr(found, part)) for found in classes)
        for part in ("cuts", "suspects", "conflicts")
    )
    links = number(sum(len(found.cuts) for found in classes), "link")
    text = f"Cut {links} in {cut:,} of {total}." if cut else f"No link to cut in {total}."
    if torn and not cut:
        text = f"Examined {total}."
    if suspect:
        text += f" Suspects remain in {suspect:,}."
    if torn:
        text += f" Hard evidence could not be met in {torn:,}."
    if doubtful := sum(not c.sure for found in classes for c in found.cuts):
        sure = sum(len(found.cuts) for found in classes) - doubtful
        text += f" Cuts that are sure: {sure:,}; doubtful: {doubtful:,}."
    return text


def _class_blocks(found: IdentityClass, result: SameAs, names: Names) -> Iterator[Block]:
    yield Paragraph(_summary(found))
    yield _drawing(found, names)
    if found.conflicts:
        lines = [_conflict(conflict, found, result, names) for conflict in found.conflicts]
        yield Items("Conflicts:", lines)
    if found.cuts:
        groups = [
            f"{number(len(group), 'member')}: {_some(group, names)}"
            for group in found.groups[:_GROUPS]
        ]
        yield Items("Groups:", _with_rest(groups, len(found.groups)))
        yield from _cuts(found, names)
    if found.suspects:
        lines = [_some(suspect.members, names) for suspect in found.suspects[:_LINES]]
        lead = "Suspects, from one namespace and still connected:"
        yield Items(lead, _with_rest(lines, len(found.suspects)))


def _summary(found: IdentityClass) -> str:
    text = f"{number(len(found.members), 'member')}, {number(len(found.links), 'link')}"
    if found.merged:
        text += f"; {number(len(found.merged), 'alias', 'aliases')} merged"
    if found.set_aside:
        text += f"; {number(len(found.set_aside), 'unreadable IRI')} set aside"
    if found.status == "optimal" and found.cuts:
        return f"{text}. The cut is optimal, at cost {found.cost:,.10g}."
    if found.status == "feasible" and found.gap is not None:
        return f"{text}. The best cut found costs {found.cost:,.10g}; the gap is {found.gap:.1%}."
    return f"{text}."


def _cuts(found: IdentityClass, names: Names) -> Iterator[Block]:
    """The cuts between two groups share a reason, which is given once."""
    by_reason: dict[tuple[str, Reason], list[Triple]] = defaultdict(list)
    for cut in found.cuts:
        by_reason[_confidence(cut), cut.reason].append(cut.triples[0])
    reasons = list(by_reason.items())
    for (confidence, reason), triples in reasons[:_GROUPS]:
        lines = _with_rest([names.triple(triple) for triple in triples[:_LINES]], len(triples))
        yield Items(f"Cut ({confidence}), because {reason.phrase.spell(names.short)}:", lines)
    if rest := sum(len(triples) for _, triples in reasons[_GROUPS:]):
        yield Paragraph(f"And {number(rest, 'more cut')}, which --format csv lists.")


def _conflict(conflict: Conflict, found: IdentityClass, result: SameAs, names: Names) -> str:
    reason = conflict.reason.phrase.spell(names.short)
    if conflict.links:
        links = [" = ".join(map(names.short, ends)) for ends in conflict.links[:_GROUPS]]
        path = ", ".join(_with_rest(links, len(conflict.links)))
        return f"{reason}, but trusted links join them: {path}"
    ending = "meets all such evidence" if found.status == "infeasible" else "was found in time"
    return f"{reason}, but no cut within the limit of {result.limit} {ending}"


def _drawing(found: IdentityClass, names: Names) -> Drawing:
    """A large class is drawn as the ends of its cuts, and one node for the rest of each group."""
    cuts = [(cut.triples[0][0], cut.triples[0][2]) for cut in found.cuts]
    wanted = [end for ends in cuts for end in ends]
    wanted += [term for conflict in found.conflicts for term in conflict.reason.phrase.terms[:2]]
    wanted += [member for suspect in found.suspects for member in suspect.members]
    kept = set(found.members if len(found.members) <= _DRAWN else wanted[:_DRAWN])
    node: dict[Term, str] = {}
    groups = []
    for place, group in enumerate(found.groups, 1):
        if shown := [member for member in group if member in kept]:
            rest = f"{len(group) - len(shown):,} more in group {place}"
            node |= {member: names.full(member) if member in kept else rest for member in group}
            groups.append(list(dict.fromkeys(node[member] for member in (*shown, *group))))

    def edges(links: Sequence[tuple[Term, Term]]) -> list[tuple[str, str, str]]:
        ends = {tuple(sorted((node[a], node[b]))) for a, b in links if a in node and b in node}
        return [(a, "sameAs", b) for a, b in sorted(ends) if a != b]

    return Drawing(edges(found.links), edges(cuts), groups)


def _some(members: Sequence[Term], names: Names) -> str:
    return ", ".join(_with_rest([names.full(member) for member in members[:3]], len(members)))


def _with_rest(lines: list[str], total: int) -> list[str]:
    return [*lines, f"and {total - len(lines):,} more"] if total > len(lines) else lines


def _csv(result: SameAs) -> str:
    rows = [
        (place, s, o, cut.reason.kind, cut.reason.phrase.spell(n3), _confidence(cut), cut.strength)
        for place, found in enumerate(result.classes, 1)
        for cut in found.cuts
        for s, _, o in cut.triples
    ]
    return as_csv(
        Table(("class", "subject", "object", "kind", "reason", "confidence", "strength"), rows)
    )


FORMATS: dict[str, Callable[[SameAs], str]] = {
    "ntriples": lambda result: ntriples(result.triples),
    "update": update,
    "csv": _csv,
}
