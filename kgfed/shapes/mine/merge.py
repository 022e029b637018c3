"""Mining again: new figures for what nobody touched, and a person's decisions for the rest."""

from collections import Counter
from typing import Literal, NamedTuple

from kgfed.rdf.terms import Term, is_blank
from kgfed.shapes.mine.file import FIGURES, KEEP, PROPERTY, Mined, Stored, digests, spelled
from kgfed.shapes.validate.model import SH

#: A shape in which one of these was edited is no longer about what was counted.
_SUBJECT = (SH + "path", SH + "qualifiedValueShape", SH + "targetObjectsOf")


class Change(NamedTuple):
    """A difference from the previous file, or a decision in it that was `kept` against the data.

    `before` is what that file says, and `mined` what the data suggests, both as Turtle. Without a
    `parameter`, the whole shape is meant.
    """

    action: Literal["added", "removed", "changed", "kept"]
    shape: Term
    parameter: Term | None = None
    before: str | None = None
    mined: str | None = None


def merge(old: Stored, new: Stored, *, complete: bool) -> list[Change]:
    """Bring `old` up to date, in place. Unless `new` is complete, no shape is removed."""
    return _Merge(old, new).run(complete)


class _Merge:
    def __init__(self, old: Stored, new: Stored) -> None:
        self._old, self._new = old.graph, new.graph
        self._record, self._mined = old.record, new.record
        self._parents = {o: s for s, p, o in new.graph if p == PROPERTY}
        self._uses = Counter(o for _, _, o in old.graph)
        self._changes: list[Change] = []
        self._dropped: set[Term] = set()
        old.settings = new.settings

    def run(self, complete: bool) -> list[Change]:
        deleted = {name for name in self._record if name not in self._old.about}
        for name in self._mined:
            if name in deleted:
                self._changes.append(Change("kept", name, before="deleted"))
            elif name in self._record:
                self._update(name)
            elif name in self._old.about:
                self._changes.append(Change("kept", name, before="written by hand"))
            elif self._parents.get(name) not in deleted:
                self._add(name)
        self._unlink(deleted)
        gone = [name for name in self._record if name not in self._mined and name not in deleted]
        for nodes in (False, True) if complete else ():  # property shapes first
            for name in gone:
                if name in self._old.about and nodes != bool(self._old.objects(name, SH + "path")):
                    self._retire(name)
            self._unlink(self._dropped)
        return sorted(self._changes, key=lambda change: (change.shape, change.parameter or ""))

    def _add(self, name: Term) -> None:
        for predicate in self._new.about[name].keys() - {PROPERTY}:
            self._take(name, predicate)
        if name in self._parents:
            self._old.add(self._parents[name], PROPERTY, name)
        self._record[name] = self._mined[name]
        self._changes.append(Change("added", name))

    def _update(self, name: Term) -> None:
        base, mined = dict(self._record[name].digests), self._mined[name].digests
        now = digests(self._old, name)
        pinned = KEEP in now or any(now.get(p) != base.get(p) for p in _SUBJECT)
        if self._parents.get(name) in self._old.about and not self._uses[name]:
            self._changes.append(Change("kept", name, before="unlinked"))
        for predicate in base.keys() | mined.keys():
            if now.get(predicate) == mined.get(predicate):
                continue
            edited = pinned or now.get(predicate) != base.get(predicate)
            texts = (spelled(g, g.objects(name, predicate)) or None for g in (self._old, self._new))
            self._changes.append(Change("kept" if edited else "changed", name, predicate, *texts))
            if not edited:  # an edited value keeps its old record, and so stays a decision
                self._take(name, predicate)
                base[predicate] = mined.get(predicate, "")
        self._record[name] = Mined(self._mined[name].key, {p: d for p, d in base.items() if d})
        for figure in FIGURES:
            self._take(name, figure)

    def _retire(self, name: Term) -> None:
        """Remove a shape that the data no longer suggests, unless someone has worked on it."""
        own = self._old.about[name]
        targeted = any(predicate.startswith(SH + "target") for predicate in own)
        in_its_place = self._uses[name] == (0 if targeted else 1)
        if (
            in_its_place
            and not own.get(PROPERTY)
            and digests(self._old, name) == self._record[name].digests
        ):
            for predicate in list(own):
                self._drop(name, predicate)
            del self._old.about[name], self._record[name]
            self._dropped.add(name)
            self._changes.append(Change("removed", name))
        else:
            for figure in FIGURES:
                own.pop(figure, None)
            self._changes.append(Change("kept", name, before="edited", mined="nothing"))

    def _unlink(self, names: set[Term]) -> None:
        for own in self._old.about.values():
            if PROPERTY in own:
                own[PROPERTY] = [child for child in own[PROPERTY] if child not in names]

    def _take(self, name: Term, predicate: Term) -> None:
        self._drop(name, predicate)
        for value in self._new.objects(name, predicate):
            self._old.add(name, predicate, value)
            self._copy(value)

    def _copy(self, node: Term) -> None:
        if is_blank(node):
            self._old.about[node] = self._new.about[node]
            for values in self._new.about[node].values():
                for value in values:
                    self._copy(value)

    def _drop(self, node: Term, predicate: Term) -> None:
        """Remove some statements, and the blank nodes that only they use."""
        for value in self._old.about.get(node, {}).pop(predicate, ()):
            if is_blank(value) and self._uses[value] == 1:
                for inner in list(self._old.about.get(value, ())):
                    self._drop(value, inner)
                self._old.about.pop(value, None)
