"""An anti-pattern for people: what it means, what usually mends it, and its SPARQL query."""

import re
from collections.abc import Iterator, Sequence

from kgfed.patterns.catalog import UNKNOWN_KIND, Entry
from kgfed.patterns.conditions import Condition
from kgfed.patterns.pattern import AntiPattern
from kgfed.patterns.printed import pasteable
from kgfed.printable import printable
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_literal, literal_parts, n3
from kgfed.rdf.vocabulary import PREFIXES
from kgfed.sources import Query, SourceInfo

#: The kind of a pattern that leaves a class no possible instance.
UNSATISFIABLE = "unsatisfiable-class"

#: By the local name of a predicate: what stands between its subject and its object.
_VERBS = {
    "type": "is an instance of",
    "subClassOf": "is a subclass of",
    "subPropertyOf": "is a subproperty of",
    "domain": "has the domain",
    "range": "has the range",
    "equivalentClass": "is equivalent to",
    "equivalentProperty": "is equivalent to",
    "inverseOf": "is the inverse of",
    "disjointWith": "is disjoint with",
    "propertyDisjointWith": "is disjoint with",
    "complementOf": "is the complement of",
    "sameAs": "is the same as",
    "differentFrom": "is different from",
    "unionOf": "is the union of",
    "disjointUnionOf": "is the disjoint union of",
    "intersectionOf": "is the intersection of",
    "oneOf": "holds only",
    "members": "has the members",
    "distinctMembers": "has the members",
    "propertyChainAxiom": "follows from the chain",
    "hasKey": "has the key",
    "onProperty": "restricts",
    "onClass": "counts values in",
    "onDataRange": "counts values in",
    "someValuesFrom": "needs a value in",
    "allValuesFrom": "allows only values in",
    "hasValue": "needs the value",
    "cardinality": "has the cardinality",
    "qualifiedCardinality": "has the cardinality",
    "minCardinality": "has the minimum cardinality",
    "minQualifiedCardinality": "has the minimum cardinality",
    "maxCardinality": "has the maximum cardinality",
    "maxQualifiedCardinality": "has the maximum cardinality",
    "onDatatype": "is a part of",
    "withRestrictions": "has the facets",
    "datatypeComplementOf": "is the complement of",
    "sourceIndividual": "has the source",
    "assertionProperty": "denies",
    "targetIndividual": "has the target",
    "targetValue": "has the target",
}
_CONDITIONS = {
    "differ": "{0} is not {1}",
    "other-value": "the literals {0} and {1} differ in value",
    "same-value": "{0} and {1} spell the same value",
    "ill-typed": "{0} is typed {1} but spells no such value",
    "outside": "{0} lies outside {1}",
    "inside": "{0} lies in {1}",
    "literal": "{0} is a literal",
}
#: By the local name of a predicate or of a type, the likeliest first. {0} and {1} are its ends.
_FIXES = {
    name: fix
    for names, fix in {
        "sameAs": "remove the link between {0} and {1}, if they are only alike or related",
        "domain": "widen or remove the domain of {0}, if other subjects may have it too",
        "range": "widen or remove the range of {0}, if it may have other values too",
        "InverseFunctionalProperty": "stop declaring {0} inverse-functional, if values are shared",
        "FunctionalProperty": "stop declaring {0} functional, if it may have several values",
        "hasKey": "extend or remove the key of {0}, if it does not identify its instances",
        "equivalentClass equivalentProperty": (
            "weaken the equivalence of {0} and {1}, if it holds in one direction only"
        ),
        "IrreflexiveProperty": "stop declaring {0} irreflexive, if a thing may have it to itself",
        "AsymmetricProperty": "stop declaring {0} asymmetric, if it may hold both ways",
        "TransitiveProperty": "stop declaring {0} transitive, if it holds for one step only",
        """cardinality minCardinality maxCardinality qualifiedCardinality minQualifiedCardinality
        maxQualifiedCardinality""": "relax the cardinality of {0}",
        "someValuesFrom allValuesFrom hasValue": "relax the restriction {0}",
        "NegativePropertyAssertion": "withdraw the denial {0}, if it is out of date",
        "subClassOf": "move {0} from under {1}, if it is misplaced in the hierarchy",
        "subPropertyOf": "move {0} from under {1}, if it is misplaced in the hierarchy",
        "disjointWith propertyDisjointWith complementOf": (
            "drop the axiom that separates {0} and {1}, if they can overlap"
        ),
        "AllDisjointClasses AllDisjointProperties disjointUnionOf": (
            "take the members that can overlap out of {0}"
        ),
        "differentFrom AllDifferent": "drop the claim of difference, if the two are one thing",
    }.items()
    for name in names.split()
}


def meaning(pattern: AntiPattern) -> str:
    """One sentence that spells the pattern out."""
    clauses = [*_clauses(pattern), *map(_condition, pattern.conditions)]
    facts = ", ".join([*clauses[:-2], " and ".join(clauses[-2:])])
    leads = {UNKNOWN_KIND: "It matches where", UNSATISFIABLE: "A class can have no instance when"}
    return f"{leads.get(pattern.kind, 'It cannot be that')} {facts}."


def usual_fixes(pattern: AntiPattern) -> list[str]:
    """Changes of which any one ends the contradiction: to the data first, then to the axioms."""
    types = [(s, o) for s, p, o in pattern.triples if p == v.TYPE and not v.is_vocabulary(o)]
    links = [triple for triple in pattern.triples if not v.is_vocabulary(triple[1])]
    fixes = []
    if types:
        wrong = " or ".join(f"{short(s)} as {short(o)}" for s, o in types)
        fixes.append(f"correct the typing of {wrong}")
    if links:
        fixes.append("correct " + " or ".join(f"`{' '.join(map(short, t))}`" for t in links))
    if any(condition.test in ("ill-typed", "outside") for condition in pattern.conditions):
        fixes.append("correct the literal's text or its datatype")
    if len(types) + len(links) > 1:
        fixes.append("give each thing an IRI of its own, if one IRI stands for two things")
    marks = {_local(o if p == v.TYPE else p): (s, o) for s, p, o in reversed(pattern.triples)}
    fixes += [fix.format(*map(short, marks[name])) for name, fix in _FIXES.items() if name in marks]
    return list(dict.fromkeys(fixes)) or ["remove one of the triples"]


def _local(term: Term) -> str:
    return term.rpartition("#")[2] if v.is_vocabulary(term) else ""


def _clauses(pattern: AntiPattern) -> Iterator[str]:
    cells = {(s, p): o for s, p, o in pattern.triples if p in (v.FIRST, v.REST)}
    statements = [triple for triple in pattern.triples if triple[1] not in (v.FIRST, v.REST)]
    for triple in statements or pattern.triples:
        yield _clause(triple, cells)


def _condition(condition: Condition) -> str:
    if condition.test not in _CONDITIONS:
        return condition.write(short)
    return _CONDITIONS[condition.test].format(*map(short, condition.arguments))


def _clause(triple: Triple, cells: dict[tuple[Term, Term], Term]) -> str:
    s, p, o = triple
    if p == v.TYPE and _local(o).endswith("Property") and _local(o) != "Property":
        quality = _local(o).removesuffix("Property").replace("InverseF", "inverse-f").lower()
        quality = f"a {quality} property" if quality in ("object", "datatype") else quality
        return f"{short(s)} is {quality.replace('a object', 'an object')}"
    verb = _VERBS.get(_local(p)) or f"has the {short(p)} value"
    return f"{short(s)} {verb} {_object(o, cells)}"


def _object(term: Term, cells: dict[tuple[Term, Term], Term]) -> str:
    """A term, or the items of the list that it starts, with … for those left open."""
    items: dict[Term, str] = {}
    while term not in items and ((term, v.FIRST) in cells or (term, v.REST) in cells):
        items[term] = short(cells[term, v.FIRST]) if (term, v.FIRST) in cells else "…"
        term = cells.get((term, v.REST), "")
    if items:
        return f"({' '.join(items.values())}{'' if term == v.NIL else ' …'})"
    return literal_parts(term).text if is_literal(term) else short(term)


def short(term: Term) -> str:
    """A term of a pattern, with a prefix if it belongs to RDF, RDFS, OWL or XSD."""
    for prefix, namespace in PREFIXES.items():
        if term.startswith(namespace) and re.fullmatch(r"[A-Za-z]\w*", term[len(namespace) :]):
            return f"{prefix}:{term[len(namespace) :]}"
    return n3(term)


def as_query(
    pattern: AntiPattern, comments: Sequence[str] = (), sources: Sequence[SourceInfo] = ()
) -> str:
    """A query with a row for each match of the pattern as it is written."""
    body = pasteable(pattern, short, sources)
    query = Query(
        "patterns/pattern",
        (),
        # SPARQL decodes \u escapes before it reads comments, so one could end a comment.
        comments=[printable(comment).replace("\\", "/") for comment in comments],
        prefixes={prefix: iri for prefix, iri in PREFIXES.items() if f"{prefix}:" in body},
        lines=body.split("\n"),
    )
    return f"{query}\n"


def exported(entry: Entry) -> str:
    """An entry's query, under comments that say what the catalogue knows of it."""
    pattern = entry.pattern
    notes = [line for note in entry.notes for line in note.splitlines()]
    labelled = {"name": entry.names, "note": notes, "seen": entry.seen}
    comments = [f"{label}: {text}" for label, texts in labelled.items() for text in texts]
    return as_query(pattern, [f"{pattern.id}: {pattern.kind}, {pattern.family}", *comments])
