"""The evidence for a step, in words and as figures."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from kgfed.contradictions.advice.axioms import Fault, is_bridge
from kgfed.contradictions.advice.cases import LINK, Case, commonest
from kgfed.contradictions.advice.diagnosis import Diagnosis
from kgfed.contradictions.advice.witnesses import Testimony
from kgfed.ontology.axioms import Phrase
from kgfed.ontology.roles import EVERYTHING
from kgfed.rdf.terms import Term, Triple
from kgfed.sources import Role

_HOLDERS = {"type": "things typed {}", "subject": "subjects of {}", "object": "objects of {}"}
_HOLDER = {"type": "thing typed {}", "subject": "subject of {}", "object": "object of {}"}
_IMPOSSIBLE = {
    "type": "no individual can be typed {}",
    "subject": "{} can have no subject",
    "object": "{} can have no object",
}


class _Words:
    """Collects the terms of a phrase while its text is written."""

    def __init__(self) -> None:
        self.terms: list[Term] = []

    def name(self, term: Term) -> str:
        self.terms.append(term)
        return f"{{{len(self.terms) - 1}}}"

    def role(self, texts: dict[str, str], role: Role) -> str:
        return texts[role.kind].format(self.name(role.term))

    def phrase(self, sentences: Sequence[str]) -> Phrase:
        text = " ".join(f"{sentence[0].upper()}{sentence[1:]}." for sentence in sentences)
        return Phrase(text, tuple(self.terms))


def against_axioms(faults: Sequence[Fault], *, complete: bool) -> dict[str, Any]:
    """The fields of a `Step` that say why some axioms should go."""
    first, words, sentences = faults[0], _Words(), []
    found = first.testimony
    several = len(faults) > 1 or len(first.axioms) > 1
    if first.impossible:
        sentences.append(f"as the axioms stand, {words.role(_IMPOSSIBLE, first.impossible)}")
    through = 0 if first.impossible == EVERYTHING else found.against + found.anyway
    it = "it"
    if several:
        s, p, o = map(words.name, first.axioms[0])
        it = f"{s} {p} {o}"
    clash = f"{_count(through, 'individual')} {'clashes' if through == 1 else 'clash'} through {it}"
    if through:
        sentences.append("at least " * (not complete) + clash + _others(found, words, complete))
    if is_bridge(first.axioms[0]):
        sentences.append("it links two vocabularies")
    if several:
        sentences.append(
            "the same individuals clash along several paths, so these axioms go together"
        )
    other_axioms = tuple(dict.fromkeys(a for fault in faults for a in fault.other_axioms))
    gone = {axiom for fault in faults for axiom in fault.axioms}
    other_axioms = tuple(axiom for axiom in other_axioms if axiom not in gone)[:3]
    known = complete and all(fault.testimony.others is not None for fault in faults)
    return {
        "evidence": words.phrase(sentences),
        "figures": {
            "clashing": through,
            "clashing_anyway": found.anyway,
            "others": None if found.others is None else found.others + found.freed,
            "others_looked_at": found.asked,
            "others_confirming": found.confirming,
        },
        "decided": known and not (other_axioms or first.other_roles),
        "other_axioms": other_axioms,
        "other_roles": first.other_roles,
    }


def _others(found: Testimony, words: _Words, complete: bool) -> str:
    if found.others is None:
        return "; the others that it applies to were not counted"
    others = found.others + found.freed
    if not others:
        return ", and it applies to no other" * found.listed
    text = f", and {'at least ' * (not found.listed)}{_count(others, 'other')} that it applies to "
    if complete:
        text += "does not" if others == 1 else "do not"
    else:
        text += f"{'was' if others == 1 else 'were'} not found to"
    if not found.asked:
        return text
    sample = "the others" if found.asked == others else f"a sample of {found.asked:,} others"
    which = f"{found.confirming or 'none'} of {sample}"
    if others == 1:
        which = "that one" if found.confirming else "not even that one"
    classes = " or ".join(map(words.name, found.classes))
    return f"{text}. Without it, {which} would still be in {classes}"


def with_rest(fields: dict[str, Any], cleared: int) -> dict[str, Any]:
    """The fields of a step, saying why it frees fewer individuals than it concerns."""
    evidence, figures = fields["evidence"], fields["figures"]
    if (rest := figures.get("individuals", figures.get("clashing")) - cleared) <= 0:
        return fields
    verb = "clashes" if rest == 1 else "clash"
    more = f" After this step alone, {rest:,} still {verb} for other reasons."
    return fields | {"evidence": evidence._replace(text=evidence.text + more)}


def against_assertions(
    role: Role, cases: Sequence[Case], diagnosis: Diagnosis, *, complete: bool
) -> dict[str, Any]:
    """The fields of a `Step` that say why a role should be taken from some cases."""
    witnesses, verdict = diagnosis.witnesses, diagnosis.scales.verdict
    words, sentences = _Words(), []
    size = sum(case.size for case in cases)
    rivals: Counter[Role] = Counter()
    for case in cases:
        others = {case.roles[number] for number in verdict(case).instead or ()} - {role}
        rivals.update(dict.fromkeys(others, case.size))
    spared: Counter[tuple[Triple, ...]] = Counter()
    for case in filter(diagnosis.acquitted.__contains__, cases):
        spared[diagnosis.acquitted[case]] += case.size
    outnumbered = sum(case.size for case in cases if verdict(case).outnumbered)
    unlike = sum(case.size for case in cases if diagnosis.scales.is_unlike(case, role))
    undecided = sum(case.size for case in cases if not verdict(case).decided)
    holders = None if role == LINK else witnesses.counts.get(role)

    def share(own: Role) -> str:
        clashing, count = witnesses.clashing(own), witnesses.counts.get(own)
        verb, bound = "clashes" if clashing == 1 else "clash", "at least " * (not complete)
        if count is None:
            noun = words.role(_HOLDER if clashing == 1 else _HOLDERS, own)
            return f"{bound}{clashing:,} {noun} {verb}"
        if count <= clashing == 1:
            return f"the only {words.role(_HOLDER, own)} clashes"
        about = "about " * (own in witnesses.rough)
        whole = f"{about}{count:,} {words.role(_HOLDERS, own)} ({_percent(clashing, count)})"
        return f"{bound}{clashing:,} of the {whole} {verb}"

    if role == LINK:
        sentences.append(f"the names of {_count(size, 'individual')} clash once they are joined")
    else:
        rival = next((r for r in commonest(rivals, 2) if r != LINK), None)
        sentences.append(share(role) + (f"; on the other side, {share(rival)}" if rival else ""))

    def where(count: int) -> str:
        return "here" if size == 1 else f"at {count:,} of the {size:,} individuals of this step"

    if outnumbered:
        sentences.append(f"{where(outnumbered)}, the other side has more assertions")
    if unlike:
        peers = f"a sample of the {words.role(_HOLDERS, role)} that do not clash"
        sentences.append(f"{where(unlike)}, the other properties are unlike those of {peers}")
    if undecided:
        sentences.append(f"{where(undecided)}, both sides weigh about the same")
    alone = all(verdict(case).instead is None for case in cases)
    if alone:
        sentences.append("each is contradictory by itself")
    decided = 2 * undecided < size and (complete or alone or 2 * outnumbered > size)
    decided &= not diagnosis.cut_short
    return {
        "evidence": words.phrase(sentences),
        "figures": {
            "holders": holders,
            "holders_clashing": None if role == LINK else witnesses.clashing(role),
            "individuals": size,
            "outnumbered": outnumbered,
            "unlike": unlike,
            "undecided": undecided,
        },
        "decided": decided,
        "other_axioms": () if decided or not spared else min(spared, key=lambda a: (-spared[a], a)),
        "other_roles": () if decided else commonest(rivals, 2),
    }


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _percent(part: int, whole: int) -> str:
    share = part / max(whole, part)
    return "under 1%" if share < 0.01 else f"{min(share, 0.99) if part < whole else 1:.0%}"
