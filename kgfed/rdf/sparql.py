"""SPARQL as text: its tokens, and putting a graph's own terms in place of the standard ones."""

import re
from collections.abc import Iterator, Mapping, Sequence

_ESCAPED = r"(?:\\[-_~.!$&'()*+,;=/?\#@%]|%[0-9A-Fa-f]{2})"
#: One token of SPARQL or Turtle. The name of the group that matches says what it is.
TOKEN = re.compile(
    rf"""(?P<space>\s+) | (?P<comment>\#[^\r\n]*)
    | (?P<string>'''(?:'{{0,2}}(?:[^'\\]|\\.))*''' | \"\"\"(?:"{{0,2}}(?:[^"\\]|\\.))*\"\"\"
        | '(?:[^'\\\r\n]|\\.)*' | "(?:[^"\\\r\n]|\\.)*")
    | (?P<iri><(?![?$=])[^\x00-\x20<>"{{}}|^`\\]*>)
    | (?P<variable>[?$]\w+) | (?P<blank>_:\w+(?:[.-]+\w+)*)
    | (?P<language>@[A-Za-z]+(?:-[A-Za-z0-9]+)*)
    | (?P<number>(?:[0-9]*\.)?[0-9]+(?:[eE][+-]?[0-9]+)?)
    | (?P<name>(?:[^\W\d_](?:[\w.-]*[\w-])?)?:
        (?:(?:[\w:]|{_ESCAPED})(?:(?:[\w.:-]|{_ESCAPED})*(?:[\w:-]|{_ESCAPED}))?)?)
    | (?P<word>[A-Za-z]\w*) | (?P<sign>\^\^|&&|\|\||[!<>]=|[-+*/!<>=|^?.,;(){{}}\[\]])
    | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)


def tokens(text: str) -> Iterator[re.Match[str]]:
    """The tokens of a text, less its spaces and comments.

    >>> [token[0] for token in tokens("?x a ex:Cat . # a comment")]
    ['?x', 'a', 'ex:Cat', '.']
    """
    return (match for match in TOKEN.finditer(text) if match.lastgroup not in ("space", "comment"))


def with_synonyms(text: str, synonyms: Mapping[str, Sequence[str]]) -> str:
    """A query in which each of some IRIs also stands for its synonyms.

    >>> with_synonyms("?a <type> ?b", {"<type>": ["<is>"]})
    '?a (<type>|<is>) ?b'
    """
    found = list(tokens(text))
    words = [*(token[0] for token in found), "", "", ""]  # the padding serves both ends
    pieces, done, separator = [], 0, None
    for place, word in enumerate(words):
        if word in ("{", "(", "}", ")"):
            listing = words[place - 1] == "IN" if word == "(" else words[place - 2] == "VALUES"
            separator = {"{": " ", "(": ", "}.get(word) if listing else None
        elif word in synonyms:
            iris = [word, *synonyms[word]]
            before, after, new = (
                (0, 0, separator.join(iris)) if separator else _use(words, place, iris)
            )
            pieces += [text[done : found[place - before].start()], new]
            done = found[place + after].end()
    return "".join([*pieces, text[done:]])


def _use(words: list[str], place: int, iris: list[str]) -> tuple[int, int, str]:
    """How many tokens before and after an IRI are replaced together with it, and by what."""
    before, after = words[place - 1], words[place + 1]
    if before in ("=", "!=") and words[place - 2].startswith("?"):
        return 1, 0, f"{'NOT ' * (before == '!=')}IN ({', '.join(iris)})"
    if before == "?x" and after in ("?role", "?term") and words[place + 2] == ".":
        # kgfed's own lookups. Given a path, Virtuoso would scan both predicates.
        return 1, 2, " UNION ".join(f"{{ ?x {iri} {after} }}" for iri in iris)
    in_path = after in ("*", "+", "/", "|") or before in ("/", "^", "|")
    between = re.match(r"\?\w|<.|[;\[\]]", before) and re.match(r'[?<\["]', after)
    return 0, 0, f"({'|'.join(iris)})" if in_path or between else iris[-1]
