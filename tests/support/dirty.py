"""Seeded files that are mostly right, with the slips of real dumps and some worse ones."""

import random

XSD = "http://www.w3.org/2001/XMLSchema#"
_ODD_IRIS = [
    *["a:b c", "a:{x}", "a:%zz", "a:%41", "rel", "#frag", "", "a:#b#c", "a:\\u0041", "a:\\u0020"],
    *["http://é.example/", "http://x:port/", "http://x:80/é?\ue000", "http://x/\ue000", "a:/b"],
    *["http://[::1]/", "http://u@x/[", "http://x/\ufffe", "http://x/😀", "1a:b", "a:", "a://"],
    *["_:b1", "a:\\u003E\\u0020\\u003Ca:p\\u003E\\u0020\\u0022x", "a:\\u0022^^\\u003Ca:t"],
    "a:\\u003E\\u0020.\\u000A\\u003Ca:b",
]
_ODD_TEXTS = ["", " ", "a . b", " .", '\\"', "\\\\", "\\n", "\t", "\\u00e9", "é", "\\x", "\x7f"]
_ODD_TEXTS += ["\\b", "\\'", "\ufffe", "> <", "\\uD800", '"', "\0", "x" * 3000, "😀", " _:b3 "]
_SUFFIXES = ["", "@en", f"^^<{XSD}integer>"]
_ODD_SUFFIXES = ["@EN", "@en-gb", "@zh-Hans", "@en--ltr", "@waytoolongtag", "@", "^^<a b>", "^^<t>"]
_ODD_SUFFIXES += [f"^^<{XSD}string>", "^^<a:\\u0041>", "^^a:b"]
_ODD_ENDS = [".\n", "  .\n", " . \n", " .\r\n", " .\r", " . # note\n", "\n", " .\n\n", " . "]
_ODD_LINES = ["# a comment .\n", "# _:b9 x\n", "\n", " .\n", "<a:s> .\n", "\ufeff", "\udce9 .\n"]


class Writer:
    """Writes statements, of whose parts about the share `dirt` is odd."""

    def __init__(self, rng: random.Random, dirt: float) -> None:
        self.rng, self.dirt = rng, dirt

    def pick(self, usual, odd):
        return self.rng.choice(odd if self.rng.random() < self.dirt else usual)

    def iri(self, among=300):
        return f"<{self.pick([f'http://example.org/{self.rng.randrange(among)}'], _ODD_IRIS)}>"

    def node(self):
        if self.rng.random() < 0.8:
            return self.iri()
        return "_:" + self.pick([f"b{self.rng.randrange(200)}"], ["a.b", "é", "", "-", "a:b"])

    def value(self):
        if self.rng.random() < 0.6:
            return self.pick([self.node()], [f"<<( {self.node()} <a:p> {self.node()} )>>"])
        text = self.pick([f"0{self.rng.randrange(50)}", "two words"], _ODD_TEXTS)
        return f'"{text}"{self.pick(_SUFFIXES, _ODD_SUFFIXES)}'

    def line(self, graphs=False):
        terms = [self.pick([self.node()], ['"s"']), self.pick([self.iri(5)], ["_:p"]), self.value()]
        terms += [self.pick([self.iri(3)], ["_:g", "", '"g"'])] * graphs
        line = self.pick([" "], ["\t", "  ", ""]).join(terms) + self.pick([" .\n"], _ODD_ENDS)
        return self.pick([""], _ODD_LINES) + line

    def turtle(self):
        values = [self.value(), ":x", "12", f"[ :p {self.value()} ]", f"( {self.node()} 1.0 )"]
        said = (f"{self.iri(5)} {', '.join(self.rng.sample(values, 2))}" for _ in range(2))
        return f"{self.node()} {' ; '.join(said)}{self.pick([' .'], [' ; ; :p', ' '])}\n"

    def xml(self):
        about = self.iri()[1:-1].replace("\\u003E\\u0020", "&gt; ").replace("\ufffe", "")
        inner = [
            f'<p xml:lang="{self.pick(["en"], ["EN", "e n"])}">{self.pick(["x"], ["&gt; "])}</p>',
            f'<p rdf:nodeID="b{self.rng.randrange(50)}"/>',
            self.pick(['<p rdf:parseType="Resource"><q>1</q></p>'], ['<p rdf:li="1" rdf:ID="-"/>']),
        ]
        return f'<C rdf:about="{about}">\n{"".join(inner)}</C>{self.pick([""], ["stray"])}\n'


def dirty_file(seed: int, ending: str, statements: int = 300) -> bytes:
    """The content of a file with some ending. A few are cut off, or have Turtle joined on."""
    rng = random.Random(f"{seed}{ending}")
    writer, many = Writer(rng, rng.choice([0, 0.002, 0.02, 0.1])), range(statements)
    prefix = "@prefix : <http://example.org/> .\n"
    if ending in ("nt", "nq"):
        text = f"<a:s> <a:p> <a:o> {'<a:g> ' * (ending == 'nq')}.\n" * 2
        text += "".join(writer.line(ending == "nq" and n % 100 < 80) for n in many)
        text += (prefix + writer.turtle()) * (rng.random() < 0.2)
    elif ending == "ttl":
        text = prefix + "".join(writer.turtle() for _ in many)
    elif ending == "trig":
        names = (rng.choice(["", writer.node()]) for _ in many[::2])
        text = prefix + "".join(f"{g} {{ {writer.turtle()}{writer.turtle()} }}\n" for g in names)
    else:
        text = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="a:">\n'
        text += "".join(writer.xml() for _ in many) + "</rdf:RDF>"
    data = text.encode(errors="surrogateescape")
    return data[: -rng.randrange(1, 40)] if rng.random() < 0.2 else data
