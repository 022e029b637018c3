"""OWL functional syntax and OWL/XML, which Horned-OWL parses."""

import re
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import urljoin
from xml.etree import ElementTree
from xml.parsers import expat

import pyhornedowl
import pyoxigraph as ox

from kgfed.rdf.terms import Triple, ntriples
from kgfed.rdf.vocabulary import OWL, RDF
from kgfed.sources.files.faults import Fault, Faults
from kgfed.sources.files.feed import Feed
from kgfed.sources.files.formats import reason
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.owl_mapping import AXIOMS, triples_of
from kgfed.sources.files.text import Piece, lines_in
from kgfed.sources.files.turtle_parser import WELL_KNOWN

#: Expressions within each other. The parser recurses, and would overflow its stack.
MAX_DEPTH = 200
#: Lines that may be skipped in one text. Each costs a new start of the parser.
MAX_SKIPPED = 50
_NAMES = {"ofn": "OWL functional syntax", "owx": "OWL/XML", "obo": "OBO"}
_TOO_DEEP = f"expressions are nested over {MAX_DEPTH} deep, the limit"
_NOT_BRACKETS = re.compile(
    r'(?:[^"<#()]++|"(?:[^"\\]++|\\.)*+"?|<[^>\s]*+>?|#[^\n]*+)++', re.DOTALL
)
_BASE = "{http://www.w3.org/XML/1998/namespace}base"


def read_functional(pieces: Iterable[Piece], intake: Intake) -> None:
    """Read a file. A bad axiom that has a line to itself is skipped."""
    ontology = parse_functional("".join(text for _, text in pieces), intake.faults)
    intake.prefixes = dict(ontology.prefix_mapping)
    take(graph_of(ontology), intake)


def parse_functional(text: str, faults: Faults) -> Any:
    depth = 0
    for bracket in _NOT_BRACKETS.sub("", text):
        if (depth := depth + (1 if bracket == "(" else -1)) > MAX_DEPTH:
            raise faults.refusal(None, _TOO_DEEP)
    if depth > 0 and not re.search(r"\n\s*\)\s*(#.*\s*)*\Z", text[-10_000:]):
        raise faults.refusal(None, "it ends within an expression, so it seems truncated")
    declared = set(re.findall(r"Prefix\s*\(\s*(\w+):", text))
    standard = (f"Prefix({p}:=<{iri}>)" for p, iri in WELL_KNOWN.items() if p not in declared)
    text = text if "\n" in text else text.replace("\r", "\n")
    return parse_skipping("".join(standard) + text, "ofn", faults, _is_axiom)[0]


def _is_axiom(line: str) -> bool:
    brackets = _NOT_BRACKETS.sub("", line)
    whole = brackets.count("(") == brackets.count(")")
    return whole and line.partition("(")[0].strip() in AXIOMS


def read_owl_xml(pieces: Iterable[Piece], intake: Intake) -> None:
    """Read a file whole or not at all."""
    text = "".join(text for _, text in pieces)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        line = error.position[0] + lines_in(text, 0, len(text) - len(text.lstrip()))
        cause = f"broken or truncated XML ({expat.ErrorString(error.code)})"
        raise intake.faults.refusal(line, cause) from None
    _spell_out(root, intake)
    plain = ElementTree.tostring(root, "unicode", short_empty_elements=False).replace("\r", "&#13;")
    take(graph_of(parse(plain, "owx", intake.faults)), intake)


def _spell_out(root: ElementTree.Element, intake: Intake) -> None:
    """Write every IRI in full: Horned-OWL knows neither xml:base nor the standard prefixes."""
    base = root.get(_BASE) or root.get("ontologyIRI") or intake.base
    level, depth = [root], 0
    while level:
        if (depth := depth + 1) > MAX_DEPTH:
            raise intake.faults.refusal(None, _TOO_DEEP)
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    intake.prefixes = {p.get("name", ""): p.get("IRI", "") for p in root.findall("Prefix")}
    root[:] = [child for child in root if child.tag != "Prefix"]
    root.set("xmlns", OWL)
    prefixes = WELL_KNOWN | intake.prefixes

    def expanded(name: str) -> str:
        prefix, _, local = name.partition(":") if ":" in name else ("", "", name)
        if prefix not in prefixes:
            raise intake.faults.refusal(None, f"the prefix of {name} is not declared")
        return prefixes[prefix] + local

    for element in root.iter():
        attributes = element.attrib
        if "abbreviatedIRI" in attributes:
            attributes["IRI"] = expanded(attributes.pop("abbreviatedIRI"))
        for name in attributes.keys() & {"IRI", "datatypeIRI", "ontologyIRI", "versionIRI"}:
            attributes[name] = _absolute(attributes[name], base)
        if attributes.get("datatypeIRI") == RDF + "PlainLiteral":
            del attributes["datatypeIRI"]
        if element.tag == "AbbreviatedIRI":
            element.tag, element.text = "IRI", expanded((element.text or "").strip())
        elif element.tag in ("IRI", "Import"):
            element.text = _absolute((element.text or "").strip(), base)


def _absolute(reference: str, base: str) -> str:
    """The OWL API, which writes nearly all OWL/XML, cuts the base off an IRI as plain text."""
    if re.match(r"[A-Za-z][\w+.-]*:", reference):
        return reference
    if reference.startswith(("#", "/")) or base.endswith(("#", "/", ":")):
        return (base.partition("#")[0] if reference[:1] == "#" else base) + reference
    return urljoin(base, reference)


def parse(text: str, syntax: str, faults: Faults) -> Any:
    """Horned-OWL's model of a text."""
    return parse_skipping(text, syntax, faults, None)[0]


def parse_skipping(
    text: str, syntax: Any, faults: Faults, skippable: Callable[[str], bool] | None, before: int = 0
) -> tuple[Any, str]:
    """The model and the text that remain without the bad lines, if they are `skippable`.

    :param before: the lines of the file that come before the text.
    """
    skipped = 0
    while True:
        try:
            return pyhornedowl.open_ontology_from_string(text, syntax), text
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # a panic in Rust is no Exception
            line, cause = _explained(str(error), text)
        if skippable is None or line is None:
            raise faults.refusal(None, f"not valid {_NAMES[syntax]}: {cause}")
        lines = text.split("\n")
        bad = "".join(lines[line - 1 : line]).strip()
        cause = f"{cause} in {bad[:80]}" if bad else "it ends too soon"
        if skipped == MAX_SKIPPED or not skippable(bad):
            raise faults.refusal(before + line, f"not valid {_NAMES[syntax]}: {cause}")
        faults.note(Fault.LINE, before + line, cause)
        skipped += 1
        text = "\n".join([*lines[: line - 1], "", *lines[line:]])


def _explained(message: str, text: str) -> tuple[int | None, str]:
    """The line and the cause in one of Horned-OWL's messages, which are Rust's debugging text."""
    line = None
    if found := re.search(r"line_col: \w+\(\((\d+)", message):
        line = int(found[1])
    elif found := re.search(r"Byte(?:Span|Position)\((\d+)", message):
        line = text.encode()[: int(found[1])].count(b"\n") + 1
    if found := re.search(r"positives: \[(\w+(?:, \w+){0,2})", message):
        return line, f"expected {found[1].replace(', ', ' or ')}"
    found = re.search(r'Error\("(.*?)"[,)]', message)
    return line, found[1] if found else message[:200]


def graph_of(ontology: Any) -> list[Triple]:
    iri, version = ontology.get_iri(), ontology.get_version_iri()
    return triples_of(ontology.get_components(), iri and str(iri), version and str(version))


def take(triples: list[Triple], intake: Intake) -> None:
    quads = ox.parse(ntriples(triples), ox.RdfFormat.N_TRIPLES, lenient=True)
    for error in Feed(intake, 1).take_all(quads):
        raise intake.faults.refusal(None, f"it holds a term that RDF cannot: {reason(error)}")
