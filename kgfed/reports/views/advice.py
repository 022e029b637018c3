"""Advice, as the reports of `analyse` and `repair` show it."""

from collections.abc import Sequence
from typing import Any

from kgfed.contradictions.advice.results import Step
from kgfed.ontology.axioms import once_each
from kgfed.rdf.terms import n3
from kgfed.reports.document import Block, Items, Omitted, Paragraph, Section
from kgfed.reports.words import Names, number
from kgfed.sources import Role

#: The steps that a terminal shows, and the triples that are quoted for one.
SHOWN, _QUOTED = 5, 3

_ROLES = {"type": "the type {}", "subject": "their values of {}", "object": "the {} links to them"}


def data(advice: Sequence[Step]) -> list[dict[str, Any]]:
    return [
        {
            "action": step.action,
            "triple": None if step.action == "remove-assertions" else list(step.triples[0]),
            "role": step.roles[0]._asdict() if step.roles else None,
            "roles": [role._asdict() for role in step.roles],
            "clears": step.clears,
            "remaining": step.remaining,
            "clears_complete": step.exact,
            "evidence": step.evidence.spell(n3),
            "figures": dict(step.figures),
            "decided": step.decided,
            "other_axioms": [list(axiom) for axiom in step.other_axioms],
            "other_roles": [role._asdict() for role in step.other_roles],
            "triples": [list(triple) for triple in step.triples],
        }
        for step in advice
    ]


def section(advice: Sequence[Step], names: Names, *, closing: bool = True) -> Section:
    """A section for each step. There must be one.

    :param closing: whether to end by saying what the steps leave.
    """
    blocks: list[Block] = []
    for place, step in enumerate(advice, 1):
        before = advice[place - 2].remaining if place > 1 else None
        title = f"{place}. {what_to_do(step, names)}: {_gain(step, before)}"
        blocks.append(Section(title, _reasons(step, names), detail=place > SHOWN))
    blocks.append(Omitted(len(advice) - SHOWN, "step"))
    if closing and (left := advice[-1].remaining):
        still = f"{number(left, 'individual')} still {'clashes' if left == 1 else 'clash'}"
        blocks.append(Paragraph(f"After all steps, {still}; `kgfed repair` deals with each."))
    return Section("Advice", blocks)


def what_to_do(step: Step, names: Names) -> str:
    """A step as a command."""
    triples = once_each(step.triples)
    count = len(triples)
    if step.action == "remove-axiom":
        if count > _QUOTED:
            return f"Remove {count:,} axioms"
        return "Remove " + " and ".join(f"`{names.triple(axiom)}`" for axiom in triples)
    verb = "Cut" if step.action == "cut-links" else "Remove"
    if count == 1:
        return f"{verb} `{names.triple(step.triples[0])}`"
    if step.action == "cut-links":
        return f"Cut {count:,} owl:sameAs links"
    roles = " and ".join(_role(role, names) for role in step.roles[:_QUOTED])
    roles += " and more" * (len(step.roles) > _QUOTED)
    ends = {role.term: 2 * (role.kind == "object") for role in step.roles if role.kind != "type"}
    holders = len({triple[ends.get(triple[1], 0)] for triple in step.triples})
    return f"From {number(holders, 'thing')}, remove {roles}"


def _role(role: Role, names: Names) -> str:
    return _ROLES[role.kind].format(names.full(role.term))


def _gain(step: Step, before: int | None) -> str:
    together = step.clears if before is None else before - step.remaining
    if not (together or step.clears):
        return "frees no individual by itself"
    text = f"frees {number(step.clears, 'individual')}" + " of those found" * (not step.exact)
    return text + f", or {together:,} after the steps above" * (together != step.clears)


def _reasons(step: Step, names: Names) -> list[Block]:
    blocks: list[Block] = [Paragraph(step.evidence.spell(names.short))]
    if not step.decided:
        others = [f"`{names.triple(axiom)}`" for axiom in step.other_axioms]
        others += [_role(role, names) for role in step.other_roles]
        instead = f": the fault may be {' or '.join(others)}" if others else ""
        blocks.append(Paragraph(f"The evidence does not decide{instead}."))
    triples = once_each(step.triples)
    if step.action == "remove-axiom" and len(triples) > _QUOTED:
        blocks.append(Items("", [names.triple(axiom) for axiom in triples]))
    elif step.action != "remove-axiom" and len(triples) > 1:
        blocks.append(Paragraph(f"For example: `{names.triple(triples[0])}`"))
    return blocks
