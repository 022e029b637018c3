"""Random small graphs and shapes, in Turtle, that between them use all of SHACL Core."""

import re

NODES = [*(f":n{i}" for i in range(8)), ":né"]
CLASSES = [":A", ":B", ":C", ":Ä"]
PROPERTIES = [":p", ":q", ":r"]
#: Every server keeps these apart, and returns them as they are.
LITERALS = [
    *("1", "2", "7", "-3", "2.5", '"a"', '"abc"', '"Ab"', '"é"', '"ä"@en', '"ö"@en', '"b"@de'),
    *('"c"@en-gb', '"2020-02-03"^^xsd:date', '"2021-02-03"^^xsd:date', '"x"^^:own'),
]


def random_graph(rng):
    nodes = [*NODES, "_:a", "_:b"]
    lines = [":B rdfs:subClassOf :A .", ":C rdfs:subClassOf :B ."]
    lines += [f"{node} a {cls} ." for node in nodes for cls in CLASSES if rng.random() < 0.3]
    for _ in range(45):
        value = rng.choice(rng.choice([nodes, LITERALS]))
        lines.append(f"{rng.choice(nodes)} {rng.choice(PROPERTIES)} {value} .")
    return lines


def random_target(rng):
    targets = [
        *(f"sh:targetClass {cls}" for cls in CLASSES * 2),
        *("sh:targetSubjectsOf :p", "sh:targetObjectsOf :q", "sh:targetNode :n1, :absent, 7"),
    ]
    return rng.choice(targets)


def random_shapes(rng, count):
    return "\n".join(
        f":S{number} a sh:NodeShape ; {random_target(rng)} ; "
        f"{_property(rng, 2) if rng.random() < 0.8 else _on_value(rng, 2)} ."
        for number in range(count)
    )


def without_ranges(shapes):
    """pySHACL puts a date in order with a number, where SHACL finds them incomparable."""
    return re.sub(r"sh:(min|max)(In|Ex)clusive \S+", "sh:nodeKind sh:Literal", shapes)


def random_path(rng):
    p, q = rng.sample(PROPERTIES, 2)
    others = [
        *[f"[ sh:inversePath {p} ]"] * 3,
        f"( {p} {q} )",
        f"( {p} [ sh:inversePath {q} ] )",
        f"[ sh:alternativePath ( {p} {q} ) ]",
        *(f"[ sh:{kind}Path {p} ]" for kind in ("zeroOrMore", "oneOrMore", "zeroOrOne")),
    ]
    return p if rng.random() < 0.6 else rng.choice(others)


def _property(rng, depth):
    other, limit = rng.choice(PROPERTIES), rng.randint(0, 2)
    qualified = f"sh:qualifiedValueShape [ {_on_value(rng, depth - 1)} ] ; sh:qualified"
    counting = [
        *(f"sh:minCount {limit}", f"sh:maxCount {limit}", "sh:minCount 1", "sh:uniqueLang true"),
        *(f"{qualified}MinCount {limit}", f"{qualified}MaxCount {limit}"),
        *(f"sh:equals {other}", f"sh:disjoint {other}", f"sh:hasValue {_term(rng)}"),
    ]
    constraint = rng.choice(counting) if rng.random() < 0.5 else _on_value(rng, depth)
    return f"sh:property [ sh:path {random_path(rng)} ; {constraint} ]"


def _term(rng):
    return rng.choice(NODES + LITERALS)


def _on_value(rng, depth):
    if depth > 0 and rng.random() < 0.4:
        one, two = (
            f"[ {rng.choice([_on_value, _on_value, _property])(rng, depth - 1)} ]" for _ in range(2)
        )
        lists = [f"sh:{name} ( {one} {two} )" for name in ("and", "or", "xone")]
        return rng.choice([f"sh:not {one}", f"sh:node {one}", *lists])
    kind = rng.choice(["IRI", "Literal", "BlankNode", "BlankNodeOrIRI", "IRIOrLiteral"])
    datatype = rng.choice(["xsd:integer", "xsd:string", "xsd:date", "rdf:langString", ":own"])
    order = rng.choice(["minInclusive", "minExclusive", "maxInclusive", "maxExclusive"])
    bound = rng.choice(["2", "2.5", '"2020-02-03"^^xsd:date'])
    return rng.choice(
        [
            *[f"sh:class {rng.choice(CLASSES)}"] * 3,
            *(f"sh:nodeKind sh:{kind}", f"sh:datatype {datatype}", f"sh:{order} {bound}"),
            f"sh:in ( {' '.join(_term(rng) for _ in range(8))} )",
            f"sh:{rng.choice(['min', 'max'])}Length {rng.randint(1, 3)}",
            rng.choice(['sh:pattern "^a"', 'sh:pattern "B$" ; sh:flags "i"', 'sh:pattern "^.$"']),
            'sh:languageIn ( "en" )',
            "sh:closed true ; sh:ignoredProperties ( rdf:type :p :q )",
        ]
    )
