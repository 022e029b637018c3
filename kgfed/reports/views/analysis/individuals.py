"""The page's list of the individuals that clash, each with an explanation of each cause."""

from collections import defaultdict
from collections.abc import Sequence

from kgfed.rdf.terms import Term, is_blank
from kgfed.reports.document import Block, Line, Member, Paragraph, Roster
from kgfed.reports.views.analysis.reading import Reading
from kgfed.reports.words import number

#: For an individual, by the place of a cause: the place of a proof, and the assertions.
_Reasons = dict[int, tuple[int, int, Sequence[Line]]]


def individuals(reading: Reading) -> list[Block]:
    result, names = reading.result, reading.names
    individual = result.explanations.individual
    aliases: dict[Term, list[Term]] = defaultdict(list)
    for entity in result.entities:
        aliases[individual.get(entity, entity)].append(entity)
    freeing = {
        individual.get(entity, entity): place
        for place, step in reversed([*enumerate(result.advice, 1)])
        for entity in step.freed
    }
    proofs, reasons = _reasons(reading)
    members = [
        Member(
            names.readable(terms[0]),
            [names.short(term) if is_blank(term) else term for term in terms],
            freeing.get(one, 0),
            list(reasons[one].values()),
        )
        for one, terms in aliases.items()
    ]
    rules = list(map(reading.rule, result.causes))
    blocks: list[Block] = [Roster(rules, proofs, members)]
    if result.unlisted:
        more = number(result.unlisted, "more entity", "more entities")
        blocks.insert(0, Paragraph(f"The server counted {more}; `--max-entities 0` lists them."))
    return blocks


def _reasons(reading: Reading) -> tuple[list[list[Line]], dict[Term, _Reasons]]:
    """Of an individual's justifications, one on its cause's most travelled route."""
    names, suspects = reading.names, reading.suspects
    individual = reading.result.explanations.individual
    proofs: list[list[Line]] = []
    reasons: dict[Term, _Reasons] = defaultdict(dict)
    for place, cause in enumerate(reading.result.causes):
        for cases, options in reading.groups(cause):
            proof = len(proofs)
            for block in cases.blocks:
                ones = (reasons[individual.get(entity, entity)] for entity in block.entities)
                waiting = [known for known in ones if place not in known]
                if not waiting or (facts := next(iter(block), None)) is None:
                    continue
                if proof == len(proofs):
                    axioms = names.grouped(reading.telling(options))
                    proofs.append([(text, reading.step(triples)) for text, triples in axioms])
                lines = [(names.triple(fact), suspects.get(fact, 0)) for fact in facts]
                for known in waiting:
                    known[place] = place, proof, lines
    return proofs, reasons
