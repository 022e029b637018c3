"""Random SPARQL-based constraints, components and targets, for the graphs of `random_shapes`."""

from itertools import count

from tests.support.random_shapes import CLASSES, NODES, PROPERTIES, random_path, random_target

PREFIXES = "sh:prefixes :prefixes"


def declarations(namespace):
    return f""":prefixes sh:declare [ sh:prefix "" ; sh:namespace "{namespace}"^^xsd:anyURI ] ,
        [ sh:prefix "rdfs" ; sh:namespace "http://www.w3.org/2000/01/rdf-schema#"^^xsd:anyURI ] ."""


def random_sparql_shape(rng, name):
    """One shape, with the component that it uses, if any."""
    writer, target, more = _Writer(rng), random_target(rng), ""
    on_path = rng.random() < 0.35
    form = rng.choice(["sparql"] * 5 + ["ask", "ask", "select", "target"])
    if form == "target":
        query = f"SELECT ?this WHERE {{ {writer.link('?this', ['?this'])} }}"
        target = f'sh:target [ a sh:SPARQLTarget ; {PREFIXES} ; sh:select """{query}""" ]'
        constraint = f"sh:class {rng.choice(CLASSES)}"
    elif form == "sparql":
        constraint = f'sh:sparql [ {PREFIXES} ; sh:select """{writer.select(on_path)}""" ]'
    else:
        writer.constants = [f"$given{name}"] * 3 + writer.constants
        writer.is_validator = True
        component = name + form.title()
        kind = "validator" if form == "ask" else "propertyValidator" if on_path else "nodeValidator"
        query = writer.ask() if form == "ask" else writer.select(on_path)
        more = f""":{component} a sh:ConstraintComponent ; sh:parameter [ sh:path :given{name} ] ;
            sh:{kind} [ {PREFIXES} ; sh:message "no" ; sh:{form} '''{query}''' ] ."""
        constraint = f":given{name} {rng.choice(NODES)}"
    if on_path:
        constraint = f"sh:property [ sh:path {random_path(rng)} ; {constraint} ]"
    if form != "target" and rng.random() < 0.2:
        logic = rng.choice(["sh:node", "sh:not"])
        constraint = f"sh:property [ sh:path {rng.choice(PROPERTIES)} ; {logic} [ {constraint} ] ]"
    return f":{name} a sh:NodeShape ; {target} ; {constraint} .\n{more}"


class _Writer:
    """`known` lists the variables that are surely bound, and grows as a pattern is written."""

    def __init__(self, rng):
        self.rng, self.numbers = rng, count()
        self.constants = NODES[:2]
        #: In a validator, pySHACL refuses `AS ?value`, and a subquery that does not return it.
        self.is_validator = False

    def select(self, on_path):
        known = ["$this", "?value" if self.is_validator else "?v"][: 1 + on_path]
        body = f"$this $PATH {known[-1]} . " * on_path + self.group(known, 2)
        if self.is_validator:
            return f"SELECT DISTINCT $this {'?value' * on_path} WHERE {{ {body} }}"
        value = self.rng.choice(known)
        value = f" ({value} AS ?value)" * (value != "$this")
        ending = self.rng.choice(["", "", "", "", "LIMIT 999", "ORDER BY $this LIMIT 999"])
        return f"SELECT DISTINCT $this{value} WHERE {{ {body} }} {ending}"

    def ask(self):
        return f"ASK {{ {self.group(['$this', '$value', '$value'], 1)} }}"

    def fresh(self):
        return f"?x{next(self.numbers)}"

    def group(self, known, depth):
        return " ".join(
            self.part(known, depth) for _ in range(self.rng.randint(1, 1 + bool(depth)))
        )

    def link(self, start, known):
        rng, end = self.rng, self.fresh()
        p, q = rng.sample(PROPERTIES, 2)
        if rng.random() < 0.15:
            return f"{start} {rng.choice(['a', 'a/rdfs:subClassOf*'])} {rng.choice(CLASSES)} ."
        if rng.random() < 0.1:
            return f"{start} {p} {rng.choice(self.constants)} ."
        known.append(end)
        verb = rng.choice([*[p] * 8, f"^{p}", f"{p}/{q}", f"({p}|{q})", f"{p}+", self.fresh()])
        return f"{start} {verb} {end} ."

    def part(self, known, depth):
        rng, new = self.rng, self.fresh()
        start = rng.choice(known)
        kinds = ["link", "link", "filter", "optional", "union", "exists", "bind", "count", "group"]
        given = [name for name in known if name.startswith("$")]
        match rng.choice(kinds if depth else kinds[:3]):
            case "filter":
                return f"FILTER({self.test(known)})"
            case "optional":
                head = f"OPTIONAL {{ {start} {rng.choice(PROPERTIES)} {new} "
                inner = f"FILTER({self.test([*known, new])}) " * (rng.random() < 0.4)
                test = rng.choice([f"!BOUND({new})", f"isIRI(COALESCE({new}, :n0))"])
                return f"{head}{inner}}} FILTER({test})"
            case "union":
                return " UNION ".join(f"{{ {self.group(given[:], depth - 1)} }}" for _ in "12")
            case "group":
                return f"{{ {self.group(given, depth - 1)} }}"
            case "exists":
                inner = known[:]
                body = f"{self.link(start, inner)} {self.part(inner, 0) * (rng.random() < 0.5)}"
                return f"FILTER {rng.choice(['', 'NOT '])}EXISTS {{ {body} }}"
            case "bind":
                known.append(new)
                text = f'IF(isLiteral({start}), STR({start}), "node")'
                value = rng.choice([start, f'CONCAT("a", {text})', f"STRLEN({text})"])
                return f"BIND({value} AS {new})"
            case "count" if not self.is_validator:
                counted = f"$this {rng.choice(PROPERTIES)} ?o"
                return (
                    f"{{ SELECT $this (COUNT(?o) AS {new}) WHERE {{ {counted} }} GROUP BY $this }} "
                    f"FILTER({new} {rng.choice(['>', '<', '='])} 2)"
                )
        return self.link(start, known)

    def test(self, known, depth=1):
        rng, x = self.rng, self.rng.choice(known)
        if depth and rng.random() < 0.3:
            one, other = (self.test(known, 0) for _ in "12")
            return rng.choice([f"!({one})", f"({one}) && ({other})", f"({one}) || ({other})"])
        return rng.choice(
            [
                *(f"{kind}({x})" for kind in ("isIRI", "isLiteral", "isBlank", "!isIRI", "BOUND")),
                f"!sameTerm({x}, {rng.choice(known)})",
                f"{x} {rng.choice(['=', '!='])} {rng.choice(self.constants)}",
                f"{x} {rng.choice(['IN', 'NOT IN'])} ({', '.join(rng.sample(NODES, 3))})",
                f"isNumeric({x}) && {x} * 2 - 1 > 2",
                f'isLiteral({x}) && langMatches(LANG({x}), "en")',
                f'!isBlank({x}) && REGEX(STR({x}), "[ab1]$")',
            ]
        )
