"""From axioms to rules."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from kgfed import vocabulary as v
from kgfed.contradictions.rules import records as r
from kgfed.contradictions.rules.records import ANY, Mark, Rule, flip, instance_of
from kgfed.ontology.axioms import AxiomIndex, Item, Phrase
from kgfed.sources import Role
from kgfed.terms import Term, Triple, as_integer

_DIFFERENT = Phrase("individuals stated to be different are not the same")


def read_rules(triples: Iterable[Triple]) -> list[Rule]:
    """The rules that some triples state. Triples that are not axioms are ignored."""
    reader = _Reader(triples)
    different = r.NoLoop((), (_forward(v.DIFFERENT_FROM),), (), r.DIFFERENT, _DIFFERENT)
    return [different, *(rule for triple in reader.triples for rule in reader.read(triple))]


def _forward(prop: Term) -> Role:
    return Role("subject", prop)


def _disjoint(axioms: Iterable[Triple], first: Term, second: Term) -> Rule:
    words = Phrase("the properties {0} and {1} are disjoint", tuple(sorted((first, second))))
    props = (_forward(first), _forward(second))
    return r.Apart(tuple(dict.fromkeys(axioms)), props, (), r.DISJOINT_PROPERTIES, words)


class _Reader(AxiomIndex):
    def read(self, triple: Triple) -> Iterator[Rule]:
        s, p, o = triple
        if p == v.TYPE:
            yield from self._characteristic(triple)
            yield from self._group(triple)
        elif p == v.PROPERTY_DISJOINT:
            yield _disjoint([triple], s, o)
        elif p == v.ON_PROPERTY:
            yield from self._values(triple)
            yield from self._maxima(triple)
        elif p == v.ASSERTION_PROPERTY:
            yield from self._negative(triple)
        elif p == v.ONE_OF:
            yield from (r.Member((), (), (), Role("type", s), i) for i in self.lists.items(triple))
        elif p in (v.INTERSECTION, v.HAS_KEY, v.CHAIN):
            yield from self._whole_list(triple)

    def _characteristic(self, triple: Triple) -> Iterator[Rule]:
        s, _, o = triple
        axioms, p = (triple,), _forward(s)
        if o == v.FUNCTIONAL:
            words = Phrase("{0} is functional", (s,))
            yield r.AtMostOne(axioms, (p,), (ANY, ANY), r.FUNCTIONAL, words)
        elif o == v.INVERSE_FUNCTIONAL:
            words = Phrase("{0} is inverse functional", (s,))
            yield r.AtMostOne(axioms, (flip(p),), (ANY, ANY), r.INVERSE_FUNCTIONAL, words)
        elif o == v.IRREFLEXIVE:
            yield r.NoLoop(axioms, (p,), (), r.IRREFLEXIVE, Phrase("{0} is irreflexive", (s,)))
        elif o == v.ASYMMETRIC:
            yield r.Apart(axioms, (p, flip(p)), (), r.ASYMMETRIC, Phrase("{0} is asymmetric", (s,)))
        elif o == v.TRANSITIVE and s != v.SAME_AS:
            yield r.Transitive(axioms, (p,), (), p)

    def _group(self, triple: Triple) -> Iterator[Rule]:
        s, _, o = triple
        if o == v.ALL_DIFFERENT:
            for members in self.parts[s, v.MEMBERS] + self.parts[s, v.DISTINCT_MEMBERS]:
                items = self.lists.items(triple, members)
                yield r.Distinct((), (), (), r.DIFFERENT, _DIFFERENT, items)
        elif o == v.ALL_DISJOINT_PROPERTIES:
            for members in self.parts[s, v.MEMBERS]:
                for a, b in combinations(self.lists.items(triple, members), 2):
                    yield _disjoint((*a, *b), a.term, b.term)

    def _values(self, on: Triple) -> Iterator[Rule]:
        s, p = on[0], _forward(on[2])
        owner = Role("type", s)
        for some in self.parts[s, v.SOME_VALUES]:
            yield r.Onto((on, some), (p,), (instance_of(some[2]),), owner)
        for every in self.parts[s, v.ALL_VALUES]:
            yield r.Onto((on, every), (flip(p),), (instance_of(s),), Role("type", every[2]))
        for value in self.parts[s, v.HAS_VALUE]:
            yield r.Onto((on, value), (p,), (Mark("is", value[2]),), owner)
            yield r.Gives((on, value), (), (Mark("type", s),), p, value[2])

    def _maxima(self, on: Triple) -> Iterator[Rule]:
        s, _, p = on
        readings: list[tuple[Triple, ...]] = [
            (bound,) for name in (v.MAX_CARDINALITY, v.CARDINALITY) for bound in self.parts[s, name]
        ]
        readings += [
            (bound, filler)
            for name in (v.MAX_QUALIFIED_CARDINALITY, v.QUALIFIED_CARDINALITY)
            for bound in self.parts[s, name]
            for filler in self.parts[s, v.ON_CLASS] + self.parts[s, v.ON_DATA_RANGE]
        ]
        for bound, *fillers in readings:
            if (most := as_integer(bound[2])) in (0, 1):
                classes = [filler[2] for filler in fillers]
                text = f"{{0}} is restricted to {'one' if most else 'no'} value"
                words = Phrase(text + " in {1}" * len(classes), (p, *classes))
                marks = (instance_of(s), instance_of(classes[0]) if classes else ANY)
                rule = r.AtMostOne if most else r.NoValue
                yield rule((on, bound, *fillers), (_forward(p),), marks, r.CARDINALITY, words)

    def _negative(self, triple: Triple) -> Iterator[Rule]:
        s, _, p = triple
        words = Phrase("a link of {0} is denied by a negative assertion", (p,))
        for source in self.parts[s, v.SOURCE]:
            for target in self.parts[s, v.TARGET] + self.parts[s, v.TARGET_VALUE]:
                marks = (Mark("is", source[2]), Mark("is", target[2]))
                yield r.NoValue((triple, source, target), (_forward(p),), marks, r.NEGATIVE, words)

    def _whole_list(self, triple: Triple) -> Iterator[Rule]:
        """These rules would say too much if an item were missing, so a broken list gives none."""
        s, p, _ = triple
        items = self.lists.items(triple)
        if not items or triple in self.lists.broken:
            return
        axioms, terms = _spelt_out(items), [item.term for item in items]
        props = tuple(map(_forward, terms))
        if p == v.INTERSECTION:
            yield r.Meet(axioms, (), tuple(map(instance_of, terms)), Role("type", s))
        elif p == v.HAS_KEY:
            slots = ", ".join(f"{{{place}}}" for place in range(1, len(terms) + 1))
            words = Phrase(f"{{0}} has the key {slots}", (s, *terms))
            yield r.Key(axioms, props, (instance_of(s),), r.KEY, words)
        else:
            yield r.Chain(axioms, props, (), _forward(s))
            yield r.Onto(axioms, props, (ANY,), _forward(s))
            yield r.Onto(axioms, tuple(map(flip, props[::-1])), (ANY,), Role("object", s))


def _spelt_out(items: list[Item]) -> tuple[Triple, ...]:
    cells = items[0].cells
    firsts = [(cell, v.FIRST, item.term) for cell, item in zip(cells, items, strict=True)]
    return tuple(dict.fromkeys((*items[-1], *firsts, (cells[-1], v.REST, v.NIL))))
