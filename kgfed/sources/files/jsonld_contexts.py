"""Putting the JSON-LD contexts that local files hold into the document that names them."""

import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from kgfed.disk import decoded, local_path
from kgfed.sources.files.faults import Faults
from kgfed.sources.files.options import Options

#: Contexts that name each other, and the characters that they may add to one document.
MAX_CHAIN = 20
MAX_ADDED = 500_000_000
#: A key whose value is a context, or may be a JSON literal.
_KEY = r'(?<!\\)"(?:(@context)"\s*:\s*|(?:{})"\s*:\s*(?=[{{[]))'


def with_contexts(text: str, base: str, faults: Faults, options: Options) -> str:
    """A document in which each named context is written out. Its lines keep their numbers."""
    contexts, decoder = _Contexts(faults, options), json.JSONDecoder()
    parts, done, added, written = list[str](), 0, 0, dict[str, str]()
    at = 0
    while found := contexts.key.search(text, at):
        try:
            context, end = decoder.raw_decode(text, found.end())
        except ValueError:
            break  # the parser will say what is wrong
        at = end
        if not found[1]:  # a JSON literal, in which no key means anything
            continue
        spelled = text[found.end() : end]
        if spelled not in written:
            inlined = contexts.inlined(context, base, ())
            lines = "\n" * spelled.count("\n")
            written[spelled] = spelled if inlined == context else json.dumps(inlined) + lines
        if (added := added + len(written[spelled]) - len(spelled)) > MAX_ADDED:
            raise faults.refusal(None, "it names a large @context too often: name it once, on top")
        parts += text[done : found.end()], written[spelled]
        done = end
    return "".join(parts) + text[done:]


class _Contexts:
    def __init__(self, faults: Faults, options: Options) -> None:
        self._faults, self._options = faults, options
        self._given = {_plain(url): path for url, path in options.contexts.items()}
        self._literal = {"@value"}
        self.key = re.compile(_KEY.format("@value"))

    def inlined(self, context: Any, base: str, within: tuple[str, ...]) -> Any:
        if isinstance(context, str):
            return self._named(context, base, within)
        if isinstance(context, list):
            parts = (self.inlined(part, base, within) for part in context)
            return [one for part in parts for one in (part if isinstance(part, list) else [part])]
        if not isinstance(context, dict):
            return context
        own = {
            term: value | {"@context": self.inlined(value["@context"], base, within)}
            if isinstance(value, dict) and "@context" in value
            else value
            for term, value in context.items()
            if not (within and term == "@base")  # only the document itself may set its base
        }
        self._note_literals(own)
        if not isinstance(own.get("@import"), str):
            return own
        if not isinstance(imported := self._named(str(own.pop("@import")), base, within), dict):
            raise self._faults.refusal(None, "an @import must name one context, and no list")
        return imported | own

    def _note_literals(self, context: dict[str, Any]) -> None:
        for term, value in context.items():
            typed = isinstance(value, dict) and value.get("@type") == "@json"
            if (typed or value == "@value") and term not in self._literal:
                self._literal.add(term)
                self.key = re.compile(_KEY.format("|".join(map(re.escape, self._literal))))

    def _named(self, reference: str, base: str, within: tuple[str, ...]) -> Any:
        try:
            url = urljoin(base, reference)
        except ValueError:
            url = reference
        if url in within or len(within) == MAX_CHAIN:
            raise self._faults.refusal(None, f"the @context {reference} includes itself")
        path = self._given.get(_plain(url)) or self._given.get(_plain(reference)) or local_path(url)
        if path is None and ":" not in reference and (naming := self._given.get(_plain(base))):
            path = beside if (beside := naming.parent / reference).is_file() else None
        if path is None:
            raise self._faults.refusal(
                None,
                "it names a remote @context, which kgfed does not fetch: "
                f"download it, and add --context {url}=FILE",
            )
        return self.inlined(self._read(path), url, (*within, url))

    def _read(self, path: Path) -> Any:
        self._options.consulted.add(path)
        try:
            if path.exists() and not path.is_file():
                raise ValueError("it is not a file")
            document = json.loads(decoded(path.read_bytes()))
            if not isinstance(document, dict) or "@context" not in document:
                raise ValueError('it has no "@context" key')
        except (OSError, ValueError, RecursionError) as error:
            cause = getattr(error, "strerror", None) or error
            raise self._faults.refusal(None, f"cannot read its @context {path}: {cause}") from None
        return document["@context"]


def _plain(url: str) -> str:
    return url.rstrip("/").replace("https://", "http://", 1)
