"""The sound triples of broken Turtle statements.

A statement is cut at its punctuation, and the parser is asked about each object by itself. Where
a fault leaves in doubt which subject or predicate an object belongs to, the object is left out.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from kgfed.sources.files.faults import CUT_OFF, Fault
from kgfed.sources.files.text import lines_in
from kgfed.sources.files.turtle_parser import PartParser
from kgfed.sources.files.turtle_tokens import CLOSED_BLOCKS, Word, words

_ANY = "<urn:x>"
#: Brackets within each other, beyond which a broken one is left out whole.
_DEEPEST = 20
_DIRECTIVE = re.compile(r"(?i)@[^\n\r]*|(?:prefix|base|version)\b[^\n\r]*")
#: What a line that was meant as a directive still says.
_PREFIX = re.compile(
    r"""[^\s:<]*\s+(?P<name>[\w.-]*(?=\s*:)|(?<=prefix\s)[\w.-]+)\s*:?\s*[<"]?
    (?P<iri>\w[^\s<>"]*[/\#:_=-](?=[\s">]|\Z) | (?<=<)[^\s<>]*(?=>)) [^<]*""",
    re.VERBOSE,
)
_BASE = re.compile(r"(?i)@?\s*base\s*<?([^\s<>]+)>?\W*")
_MISSPELT = re.compile(r"[^\s:<]+[ \t]+[\w.-]*:[ \t]*<[^\s<>]*>[^\n\r]*")
_AFTER_QUOTE = re.compile(r"""["'][^"'@^][^"']*\Z""")

Words = Sequence[Word]


def salvage(text: str, line: int, parser: PartParser, *, cut: bool = False) -> None:
    """Take what is sound in a block of statements, and note each line that is not.

    :param cut: the file ends within this block, so its last statement has no fault of its own.
    """
    _Block(text, line, parser, cut).read()


class _Block:
    def __init__(self, text: str, line: int, parser: PartParser, cut: bool) -> None:
        self._text, self._parser, self._cut = text, parser, cut
        self._line, self._counted = line, 0
        self._words = list(words(text, 0, len(text)))
        self._noted: set[int] = set()

    def read(self) -> None:
        found, parser = self._words, self._parser
        first = 0
        while first < len(found):
            if after := self._directive(first):
                first = after
                continue
            after = self._end_of_statement(first)
            statement, mark = found[first:after], found[after].text if after < len(found) else ""
            if mark == "{":
                self._open_graph(statement, found[after])
            elif mark in (".", "}"):
                if not statement and mark == ".":
                    self._note(found[after], "a dot stands alone")
                self._statement(statement)
                parser.graph = None if mark == "}" else parser.graph
            else:
                self._statement(statement, last=not mark)
                if not mark and self._cut:
                    parser.intake.faults.lose(self._line_of(statement[-1]), CUT_OFF)
                else:
                    self._note(statement[-1], "a dot is missing at the end of a statement")
            first = after + (mark in (".", "{", "}"))

    def _directive(self, first: int) -> int | None:
        """Read a directive, if one starts at a word, and give the index of the word after it."""
        found, parser = self._words, self._parser
        match = _DIRECTIVE.match(self._text, found[first].start)
        if not (match := match or _MISSPELT.match(self._text, found[first].start)):
            return None
        if re.match(r"[\w.-]*:", match[0]):  # a name such as base:thing
            return None
        own = list(takewhile(lambda word: word.start < match.end(), found[first : first + 6]))
        line, graph, parser.graph = self._line_of(own[0]), parser.graph, None
        for size in range(2, len(own) + 1):
            if parser.take(self._span(own[:size]), line):
                return first + size
        parser.graph = graph
        size = next((n for n, word in enumerate(own, 1) if word.text == "."), len(own))
        spelled = self._span(own[:size])
        if base := _BASE.fullmatch(spelled):
            parser.take(f"BASE <{base[1]}>", line)
        elif (prefix := _PREFIX.fullmatch(spelled)) and (
            "prefix" in own[0].text.lower() or prefix["name"] not in parser.intake.prefixes
        ):
            parser.take(f"PREFIX {prefix['name']}: <{prefix['iri']}>", line)
        elif prefix := re.match(r"(?i)@?prefix\s+([\w.-]*):", spelled):
            parser.intake.prefixes.pop(prefix[1], None)  # its earlier meaning is not meant
        elif not re.match(r"(?i)@?(prefix|base|version|forall|forsome|keywords)\b", spelled):
            return None
        self._note(own[0], f"{spelled} is not a valid directive")
        return first + size

    def _end_of_statement(self, first: int) -> int:
        """The index of the mark that ends a statement, or of the word that starts the next."""
        found, margin = self._words, self._indent(self._words[first])
        since, due, flat = first, 3, False
        for index in range(first, len(found)):
            word = found[index]
            if word.text == "." or (word.text == "}" and self._parser.graph is not None):
                return index
            if word.text == "{" and index - first <= 1 + (found[first].text.upper() == "GRAPH"):
                return index
            if word.text in (",", ";"):
                since, due = index + 1, 1 + (word.text == ";")
            elif index > first and not word.is_mark:
                indent = self._indent(word)
                if indent is None:  # within a line, only the count of words can tell
                    fresh = index - since == due and self._ends_item(index + 3)
                else:
                    fresh = indent <= (margin or 0)
                    gap = lines_in(self._text, found[index - 1].end, word.start) > 1
                    if fresh and flat and index == since and not gap:
                        continue  # this statement's own lines are not indented either
                    flat |= fresh
                if fresh and self._starts_statement(index):
                    return index
        return len(found)

    def _ends_item(self, index: int) -> bool:
        return index >= len(self._words) or self._words[index].is_mark

    def _starts_statement(self, index: int) -> bool:
        three = self._words[index : index + 3]
        indent = self._indent(three[0])
        if indent is not None:
            if re.fullmatch(r"(?i)@?(prefix|base)|graph", three[0].text):
                return True
            if "{" in (word.text for word in three[1:2]):
                return True
            if three[0].text[0] == "[" and self._words[index - 1].text not in (",", "a"):
                three = [*takewhile(lambda word: not word.is_mark, three)]
                return self._accepts(f"{self._span(three)} .")
        if len(three) < 3 or any(word.is_mark or word.unclosed for word in three):
            return False
        indents = [n for word in three[1:] if (n := self._indent(word)) is not None]
        hanging = all(n > (indent or 0) for n in indents)
        return hanging and self._accepts(f"{three[0].text} {three[1].text} {_ANY} .")

    def _open_graph(self, name: Words, brace: Word) -> None:
        parser, line = self._parser, self._line_of(brace)
        if parser.graph is not None:
            self._note(brace, "the graph before this one is not closed")
        parser.graph = None
        if any(word.unclosed for word in name) or not parser.take(f"{self._span(name)} {{", line):
            self._note(brace, f"{self._span(name)} is not the name of a graph")
            parser.take("[] {", line)

    def _statement(self, statement: Words, *, last: bool = False) -> None:
        if last and self._cut and statement[-1].end == len(self._text):
            statement = statement[:-1]  # its last term may be half of one
        if not statement:
            return
        line, whole = self._line_of(statement[0]), f"{self._span(statement)} ."
        if CLOSED_BLOCKS.fullmatch(f"{whole}\n") and self._parser.take(whole, line):
            return
        if last and self._cut:
            self._noted.add(self._line_of(statement[-1]))
        subject, rest, noted = statement[0], statement[1:], len(self._noted)
        sound = self._term(subject, 0)
        if sound is None or not self._accepts(f"{sound} {_ANY} {_ANY} ."):
            self._refuse([subject])
        elif not rest or self._subject_is_clear(rest):
            self._parser.take(f"{sound} {self._predicates(rest, 0)} .", line)
        else:
            self._note(
                subject, f"{self._span(statement[:4])} is not a subject, predicate and object"
            )
        if len(self._noted) == noted:
            self._note(subject, f"{whole} is not a valid statement")

    def _subject_is_clear(self, rest: Words) -> bool:
        """Whether the word before these is the whole subject, and no predicate."""
        item = list(takewhile(lambda word: word.text not in (",", ";"), rest))
        if len(item) <= 2:
            return len(item) == 2
        shifted = len(item) == 3 and self._accepts(f"{_ANY} {self._span(item[1:])} .")
        return not shifted and self._accepts(f"{_ANY} {item[0].text} {_ANY} .")

    def _predicates(self, found: Words, depth: int) -> str:
        """The sound part of a list of predicates and their objects."""
        kept = []
        unpaired = any(word.unpaired or word.text in ("{", "}") for word in found)
        for item in filter(None, _split(found, ";")):
            whole = self._span(item)
            if self._accepts(f"{_ANY} {whole} ."):
                if unpaired and any(word.text[-1] in "])" for word in item):
                    break  # which bracket closes which is not known
                kept.append(whole)
                continue
            if objects := list(self._objects(item, depth, unpaired)):
                kept.append(f"{item[0].text} {' , '.join(objects)}")
            if unpaired or self._may_hold_subject(item, first=item[0] is found[0]):
                break
        return " ; ".join(kept)

    def _may_hold_subject(self, item: Words, *, first: bool) -> bool:
        """Whether a dot may be what is wrong, so that the rest is about something else."""
        for number, part in enumerate(_split(item, ",")):
            if any(word.text == "." for word in part):
                return True
            if len(part) < 3 or (first and not number and len(part) == 3):
                continue
            subject, predicate, _ = part[-3:]
            missing_semicolon = len(part) == 3 + (not number) and self._indent(predicate)
            if not missing_semicolon and self._accepts(f"{subject.text} {predicate.text} {_ANY} ."):
                return True
        return False

    def _objects(self, item: Words, depth: int, unpaired: bool) -> Iterator[str]:
        predicate = item[0]
        if not self._accepts(f"{_ANY} {predicate.text} {_ANY} ."):
            self._refuse([predicate])
            return
        for part in _split(item[1:], ","):
            if unpaired and any(word.text[-1] in "])" for word in part):
                self._note(part[0], "a bracket has no partner")
                return
            if len(part) == 1 and (sound := self._term(part[0], depth)):
                yield sound
            elif len(part) > 1 and self._accepts(f"{_ANY} {_ANY} {self._span(part)} ."):
                yield self._span(part)
            else:
                self._refuse(part or [predicate], "" if part else "an object is missing")
                if len(part) != 1 or unpaired or _AFTER_QUOTE.search(part[0].text):
                    return  # what follows may belong to another predicate, or to a string

    def _term(self, word: Word, depth: int) -> str | None:
        """A term if it is valid, or a blank node or a list without the broken triples in it."""
        if word.unclosed or word.unpaired:
            return None
        if self._accepts(f"{_ANY} {_ANY} {word.text} ."):
            return word.text
        if depth == _DEEPEST or word.text[0] + word.text[-1] not in ("[]", "()"):
            return None
        inner = list(words(self._text, word.start + 1, word.end - 1))
        if any(part.unpaired for part in inner):
            return None
        if word.text[0] == "[":
            return f"[ {self._predicates(inner, depth + 1)} ]"
        members = [None if part.is_mark else self._term(part, depth + 1) for part in inner]
        # A list that lacks a member would say something else, as a union does.
        return None if None in members else f"( {' '.join(filter(None, members))} )"

    def _accepts(self, text: str) -> bool:
        closed = CLOSED_BLOCKS.fullmatch(f"{text}\n")
        return closed is not None and self._parser.accepts(text, self._line)

    def _refuse(self, part: Words, cause: str = "") -> None:
        if unclosed := [word for word in part if word.unclosed]:
            self._note(unclosed[0], f"{unclosed[0].text[:40]} is not closed on its line")
        else:
            if any(word.unpaired for word in part):
                cause = "a bracket has no partner"
            elif not cause and len(part) > 1:
                cause = "one term was expected, and then a comma, a semicolon or a dot"
            elif not cause and re.fullmatch(r"[\w-]*:.*[()/&'#,.!?=+].*", part[0].text):
                cause = "a prefixed name must escape such punctuation; write the IRI in full"
            self._note(part[0], f"{self._span(part)[:60]}: {cause or self._parser.error}")

    def _note(self, word: Word, detail: str) -> None:
        if (line := self._line_of(word)) not in self._noted:
            self._noted.add(line)
            self._parser.intake.faults.note(Fault.STATEMENT, line, " ".join(detail.split()))

    def _line_of(self, word: Word) -> int:
        start, end = sorted((self._counted, word.start))
        self._line += lines_in(self._text, start, end) * (1 if end == word.start else -1)
        self._counted = word.start
        return self._line

    def _indent(self, word: Word) -> int | None:
        """The width of the space before a word that starts its line; None for any other."""
        start = word.start
        while start and self._text[start - 1] in " \t":
            start -= 1
        return word.start - start if not start or self._text[start - 1] in "\n\r" else None

    def _span(self, part: Words) -> str:
        return self._text[part[0].start : part[-1].end] if part else ""


def _split(found: Words, mark: str) -> list[list[Word]]:
    parts: list[list[Word]] = [[]]
    for word in found:
        if word.text == mark:
            parts.append([])
        else:
            parts[-1].append(word)
    return parts
