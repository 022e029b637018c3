"""OBO, which Horned-OWL parses and translates to OWL.

It passes over a few clauses, and reads every relationship as "some", whatever its cardinality.
Those are put right here, by the "OBO Flat File Format 1.4 Syntax and Semantics".
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import pyhornedowl.model as model

from kgfed.rdf.terms import Term
from kgfed.sources.files.faults import Fault, Faults, FileError
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.owl import parse, parse_functional, parse_skipping, take
from kgfed.sources.files.owl_mapping import triples_of
from kgfed.sources.files.text import Piece

_OBO = "http://purl.obolibrary.org/obo/"
_IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"
_BOUNDS = {
    "cardinality": model.ObjectExactCardinality,
    "minCardinality": model.ObjectMinCardinality,
    "maxCardinality": model.ObjectMaxCardinality,
}
_QUALIFIER = rf"(?<=[{{,\s])(?:{'|'.join(_BOUNDS)}|all_only|all_some)\s*="
#: Put before those qualifiers, this makes the parser keep them as annotations.
_KEPT = "kept_"
_STANZA = re.compile(r"^\[(\w+)\](?:.*\n(?!\[))*+.*", re.MULTILINE)
_OF_RELATIONS = "disjoint_from|equivalent_to|holds_over_chain|equivalent_to_chain|transitive_over"


def read_obo(pieces: Iterable[Piece], intake: Intake) -> None:
    """Read a file. A bad clause is skipped."""
    faults = intake.faults
    text = re.sub(r"[ \t]*(?:\r\n?|\n)", "\n", "".join(text for _, text in pieces) + "\n")
    text = re.sub(r"(?m)^import:\s*([\w-]+)(?:\.obo)?$", rf"import: {_OBO}\1.owl", text)
    if re.search(_QUALIFIER, text):
        text = _STANZA.sub(lambda stanza: _keeping_qualifiers(stanza, faults), text)
    try:
        ontology = parse(text, "obo", faults)
    except FileError:
        ontology = parse(text := "".join(_without_bad_lines(text, faults)), "obo", faults)
    components = ontology.get_components()
    if _KEPT in text:
        components = [new for old in components for new in _as_qualified(old)]
    for axioms in re.findall(r"(?m)^owl-axioms:\s*(.*)", text):
        unescaped = re.sub(r"\\(.)", lambda m: {"n": "\n", "t": "\t"}.get(m[1], m[1]), axioms)
        components += parse_functional(unescaped, faults).get_components()
    iri = (iri := ontology.get_iri()) and str(iri)
    prefixes = dict(re.findall(r"(?m)^idspace:\s*(\S+)\s+(\S+)", text))
    local = f"{(iri or _OBO + 'TEMP').removesuffix('.owl')}#"
    if added := " ".join(_relation_axioms(text, _relations(ontology), prefixes, local)):
        components += parse_functional(f"Ontology({added})", faults).get_components()
    intake.prefixes = {"obo": _OBO, "oboInOwl": _IN_OWL, **prefixes}
    take(triples_of(components, iri, iri and _version(text, iri)), intake)


def _without_bad_lines(text: str, faults: Faults) -> Iterator[str]:
    """The text, a few stanzas at a time, since each bad line makes the parser start again."""
    start = lines = 0
    while start < len(text):
        end = text.find("\n[", start + 1000) + 1 or len(text)
        yield parse_skipping(text[start:end], "obo", faults, _stands_alone, lines)[1]
        start, lines = end, lines + text.count("\n", start, end)


def _stands_alone(line: str) -> bool:
    """Whether the other lines mean the same without this one."""
    return not line.startswith(("[", "id:", "idspace:", "intersection_of", "union_of"))


def _relations(ontology: Any) -> dict[str, Term]:
    """The IRI of each relation that has a stanza, which may be that of its xref."""
    return {
        name: str(iri)
        for iri in ontology.get_object_properties()
        for name in ontology.get_annotations(ontology.iri(str(iri)), ontology.iri(_IN_OWL + "id"))
    }


def _version(text: str, iri: str) -> Term | None:
    if not (iri.startswith(_OBO) and (found := re.search(r"(?m)^data-version:\s*(\S+)$", text))):
        return None
    name = iri.removeprefix(_OBO).removesuffix(".owl")
    return f"{_OBO}{name}/{found[1]}/{name}.owl"


def _keeping_qualifiers(stanza: re.Match[str], faults: Faults) -> str:
    text = stanza[0]
    if not re.search(_QUALIFIER, text):
        return text
    if re.search(rf"(?m)^intersection_of:.*{_QUALIFIER}", text):
        # Without its qualifier, the definition would take in more than it says.
        line = stanza.string.count("\n", 0, stanza.start()) + 1 if faults.wants(Fault.AXIOM) else 0
        faults.note(Fault.AXIOM, line, "intersection_of with a cardinality or all_only")
        text = re.sub(r"(?m)^intersection_of:.*", "", text)
    return re.sub(
        r"(?m)^relationship:.*", lambda line: re.sub(_QUALIFIER, _KEPT + r"\g<0>", line[0]), text
    )


def _as_qualified(old: Any) -> Iterator[Any]:
    """The axioms that a relationship stands for, given its qualifiers."""
    axiom, start = old.component, _IN_OWL + _KEPT
    kept = {note for note in old.ann if str(note.ap.first).startswith(start)}
    if not kept or not isinstance(getattr(axiom, "sup", None), model.ObjectSomeValuesFrom):
        yield old
        return
    given = {str(note.ap.first).removeprefix(start): note.av.literal for note in kept}
    relation, filler = axiom.sup.ope, axiom.sup.bce
    parents: list[Any] = [
        bound(int(given[name]), relation, filler)
        for name, bound in _BOUNDS.items()
        if given.get(name, "").isdecimal() and len(given[name]) < 10
    ]
    if given.get("all_only") == "true":
        parents.append(model.ObjectAllValuesFrom(relation, filler))
    if given.get("all_some") == "true" or not parents:
        parents.append(axiom.sup)
    for parent in parents:
        yield model.AnnotatedComponent(model.SubClassOf(axiom.sub, parent), old.ann - kept)


def _relation_axioms(
    text: str, iris: dict[str, Term], prefixes: dict[str, str], local: str
) -> Iterator[str]:
    """The chains, disjointness and equivalence of relations, in functional syntax."""

    def named(name: str) -> str:
        space, colon, rest = name.partition(":")
        if name in iris or rest.startswith("//"):
            return f"<{iris.get(name, name)}>"
        return f"<{prefixes.get(space, f'{_OBO}{space}_') + rest if colon else local + name}>"

    for stanza in _STANZA.finditer(text):
        found = re.search(r"(?m)^id:\s*(\S+)", stanza[0]) if stanza[1] == "Typedef" else None
        if found is None or re.search(r"(?m)^is_metadata_tag:\s*true", stanza[0]):
            continue
        own = named(found[1])
        for tag, value in re.findall(rf"(?m)^({_OF_RELATIONS}):([^!{{\n]*)", stanza[0]):
            others = [*map(named, value.split())]
            chain = [own, *others] if tag == "transitive_over" else others
            if tag in ("disjoint_from", "equivalent_to") and len(others) == 1:
                kind = "Disjoint" if tag == "disjoint_from" else "Equivalent"
                yield f"{kind}ObjectProperties({own} {others[0]})"
            elif tag not in ("disjoint_from", "equivalent_to") and len(chain) > 1:
                yield f"SubObjectPropertyOf(ObjectPropertyChain({' '.join(chain)}) {own})"
