"""Which members are one IRI in two encodings, or lead to one IRI through redirects."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from kgfed.identity.classes import components, is_link
from kgfed.identity.iris import is_readable, plain, split
from kgfed.identity.settings import link
from kgfed.rdf.terms import Term, Triple, is_iri


class Redirects:
    def __init__(self, redirects: Iterable[Triple]) -> None:
        self._targets: dict[str, list[str]] = defaultdict(list)
        for a, b in sorted({(plain(s), plain(o)) for s, _, o in filter(is_link, redirects)}):
            if a != b and is_readable(b):
                self._targets[a].append(b)

    def aliases(self, forms: Mapping[Term, str]) -> Iterator[list[Term]]:
        """Sets of IRIs that are one, each led by the IRI nearest to the end of its redirects."""
        sources = self._sources(set(forms.values()))
        chains = components({link(a, b) for b, held in sources.items() for a in held})
        chain = {form: members[0] for members, _ in chains for form in members}
        hops = _hops_to_an_end(sources)
        sets = defaultdict(list)
        for term, form in forms.items():
            sets[chain.get(form, form)].append(term)
        for terms in sets.values():
            if len(terms) > 1:
                yield sorted(terms, key=lambda t: (hops.get(forms[t], 0), t != forms[t], t))

    def _sources(self, forms: set[str]) -> dict[str, list[str]]:
        """For each IRI that a class is redirected to, those that lead straight to it.

        Redirects that never return to a namespace of the class are left out: unrelated IRIs end
        at the same error page.
        """
        sources = defaultdict(list)
        for form in _reach(forms & self._targets.keys(), self._targets):
            for target in self._targets.get(form, ()):
                sources[target].append(form)
        spaces = {split(form)[0] for form in forms} if sources else set()
        kept = _reach([form for form in sources if split(form)[0] in spaces], sources)
        return {form: sources[form] for form in kept if form in sources}


def readable_forms(members: Iterable[Term]) -> dict[Term, str]:
    """The plain form of each member that is a readable IRI."""
    forms = ((member, plain(member)) for member in members if is_iri(member))
    return {member: form for member, form in forms if is_readable(form)}


def _reach(
    starts: Collection[str], steps: Mapping[str, list[str]], known: Collection[str] = ()
) -> dict[str, int]:
    """The number of steps to each form that can be reached, not passing those `known`."""
    hops = dict.fromkeys(starts, 0)
    queue = list(hops)
    for form in queue:
        fresh = [other for other in steps.get(form, ()) if other not in hops and other not in known]
        hops.update(dict.fromkeys(fresh, hops[form] + 1))
        queue += fresh
    return hops


def _hops_to_an_end(sources: Mapping[str, list[str]]) -> dict[str, int]:
    """Redirects that go round in a circle have no end, so their commonest target serves as one."""
    moved = {form for held in sources.values() for form in held}
    hops: dict[str, int] = {}
    for end in sorted(sources, key=lambda form: (form in moved, -len(sources[form]), form)):
        if end not in hops:
            hops |= _reach([end], sources, hops)
    return hops
