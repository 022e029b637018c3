"""From a reasoner's justification to its anti-pattern, its entities and the axiom it breaks."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import combinations

from kgfed.contradictions.reasoner.axioms import INDIVIDUAL, Axiom, Node
from kgfed.contradictions.reasoner.justifications import Justification
from kgfed.ontology.axioms import Phrase, Violation
from kgfed.patterns import AntiPattern, Condition, Sort, with_variables
from kgfed.patterns.instances import FROZEN, bindings, freeze
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import LITERAL, is_built_in_datatype, value_of
from kgfed.rdf.terms import Term, Triple, is_blank, is_literal, literal

KIND = "owl-dl"

#: Constructs that can forbid something, those that most often take the blame first.
_BLAMED = (
    *("Disjoint", "MaxCardinality", "ExactCardinality", "Functional", "Negative", "reflexive"),
    *("Asymmetric", "HasKey", "ComplementOf", "OneOf", "DatatypeRestriction", "AllValuesFrom"),
    *("Range", "Different"),
)
_FAMILIES = {
    "data-range": ("DatatypeRestriction", "DataOneOf", "DataComplementOf", "DataUnionOf"),
    "cardinality": ("Cardinality",),
    "enumeration": ("ObjectOneOf",),
    "union": ("UnionOf",),
    "restriction": ("ValuesFrom", "HasValue", "HasSelf"),
}
#: How a construct is spelt, after the Manchester syntax. `*` joins the members of a set.
_FORMS = {
    "SubClassOf": "{} is a subclass of {}",
    "Instances": "some individuals are in {}",
    "EquivalentClasses": "* is equivalent to ",
    "PropertyRange": "{} has the range {}",
    "PropertyDomain": "{} has the domain {}",
    "UnionOf": "* or ",
    "IntersectionOf": "* and ",
    "ComplementOf": "(not {})",
    "OneOf": "(one of {})",
    "SomeValuesFrom": "({} some {})",
    "AllValuesFrom": "({} only {})",
    "HasValue": "({} value {})",
    "HasSelf": "({} self)",
    "MinCardinality": "({1} min {0} {2})",
    "MaxCardinality": "({1} max {0} {2})",
    "ExactCardinality": "({1} exactly {0} {2})",
    "DatatypeRestriction": "{}[{}]",
    "FacetRestriction": "{} {}",
}


def pattern_of(
    triples: Sequence[Triple],
    clashes: Callable[[list[Triple]], bool],
    kind: str,
    family: str = "other",
    cls: Term | None = None,
) -> AntiPattern:
    """The most general form of a justification that still `clashes` with new terms in it.

    Without a datatype, only which literals are equal should matter. With one they stay, and so
    they do where the clash rests on more than a condition can say, as with times in two zones.

    :param cls: the class that the triples leave no instance, if they are no contradiction.
    """
    general, terms = with_variables(triples)
    literals = {variable: term for variable, term in terms.items() if is_literal(term)}
    given = [(FROZEN, v.TYPE, x) for x, term in terms.items() if term == cls and x[1] == Sort.CLASS]

    def is_sound(form: list[Triple], conditions: list[Condition], values: Collection[Term]) -> bool:
        witnesses = bindings(form, conditions, values)
        return bool(witnesses) and all(clashes(freeze([*given, *form], w)) for w in witnesses)

    opaque = len(literals) > 1 and None in map(value_of, literals.values())
    if not (opaque or any(is_built_in_datatype(o) and o != LITERAL for _, _, o in triples)):
        tests = ("other-value", "same-value")
        conditions = (Condition(test, pair) for pair in combinations(literals, 2) for test in tests)
        holding = [condition for condition in conditions if condition.holds(literals)]
        if is_sound(general, holding, literals):
            return AntiPattern.of(general, holding, kind=kind, family=family)
    if not is_sound(form := freeze(general, literals), [], ()):
        form = freeze(general, {x: term for x, term in terms.items() if not is_blank(term)})
    return AntiPattern.of(form, kind=kind, family=family)


def family_of(found: Justification) -> str:
    heads = " ".join(_heads(axiom.node) for axiom in (*found.facts, *found.axioms))
    families = (name for name, marks in _FAMILIES.items() if any(m in heads for m in marks))
    return next(families, "other")


def entities_of(found: Justification) -> list[Term]:
    """The individuals that are in most of the assertions."""
    facts = [f for f in found.facts if f.node[0] != "DifferentIndividualsAxiom"] or found.facts
    counts = Counter(name[1] for fact in facts for name in fact.names if name[0] == INDIVIDUAL)
    return [term for term, count in counts.items() if count == max(counts.values())]


def violation_of(found: Justification, triples: Sequence[Triple]) -> Violation:
    def rank(axiom: Axiom) -> tuple[int, str]:
        heads = _heads(axiom.node)
        place = next((at for at, mark in enumerate(_BLAMED) if mark in heads), len(_BLAMED))
        return place + len(_BLAMED) * (axiom in found.facts and place == len(_BLAMED)), heads

    blamed = min((*found.axioms, *found.facts), key=rank)
    node = blamed.node
    held = tuple(triple for triple in blamed.triples if triple in triples)
    if node[0] == "ClassAssertionAxiom":  # one cause for all instances of the expression
        node = ("Instances", node[1])
    if node[0] == "DisjointClassesAxiom" and [part[0] for part in node[1][1:]] == ["Class"] * 2:
        pair = tuple(sorted(part[1] for part in node[1][1:]))
        return Violation(KIND, Phrase("{0} and {1} are disjoint", pair), held)
    terms: list[Term] = []
    return Violation(KIND, Phrase(_spelt(node, terms), tuple(terms)), held)


def _heads(node: Node) -> str:
    return " ".join([node[0], *(_heads(part) for part in node[1:] if isinstance(part, tuple))])


def _spelt(node: Node | int, terms: list[Term]) -> str:
    """A construct as a phrase's text. The terms that it names are added to `terms`."""
    if isinstance(node, int):
        return str(node)
    head, *parts = node
    if isinstance(parts[0], str):
        terms.append(_literal(node) if head == "Literal" else parts[0])
        return f"{{{len(terms) - 1}}}"
    name = re.sub("^(Object|Data(?!type))|Axiom$", "", head)
    form = _FORMS.get(name, "")
    if form.startswith("*"):
        text = form[1:].join(_spelt(member, terms) for member in parts[0][1:])
        return text if head.endswith("Axiom") else f"({text})"
    if name.endswith("Cardinality") and parts[2][1] in (v.THING, LITERAL):
        form, parts = form.replace(" {2}", ""), parts[:2]
    words = [_spelt(part, terms) for part in parts]
    if head in ("set", "list"):
        return ", ".join(words)
    return form.format(*words) if form else f"{name}({', '.join(words)})"


def _literal(node: Node) -> Term:
    _, text, tag = node
    return literal(text, language=tag) if isinstance(tag, str) else literal(text, tag[1])


def can_forbid(axiom: Axiom) -> bool:
    """Whether an axiom could be violated."""
    heads = _heads(axiom.node).replace("ObjectPropertyRange", "")
    return any(mark in heads for mark in _BLAMED)
