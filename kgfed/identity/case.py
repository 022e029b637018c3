"""One class with its evidence, as a network in which spellings and redirects are merged."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from kgfed.identity import iris
from kgfed.identity import iris as names
from kgfed.identity.classes import Component
from kgfed.identity.evidence import Rule
from kgfed.identity.network import Network
from kgfed.identity.redirects import Redirects, readable_forms
from kgfed.identity.settings import Link, Settings
from kgfed.rdf.terms import Term


class Case:
    """A member's number is its place in the class. A *head* stands for the aliases merged in."""

    def __init__(
        self,
        component: Component,
        rules: Sequence[Rule],
        labels: Mapping[Term, names.Names],
        redirection: Redirects,
        settings: Settings,
    ) -> None:
        self.members, self.links = component
        self.settings = settings
        self.number = {member: number for number, member in enumerate(self.members)}
        self.forms = readable_forms(self.members)
        self.network = Network({}, price=int(settings.objective == "una"), limit=settings.limit)
        for a, b in self.links:
            self.network.link(self.number[a], self.number[b], settings.weights.get((a, b), 1))
        self.rules: list[Rule] = []
        for rule in rules:
            self._impose(rule)
        #: For each alias, its head.
        self.merged = self._wash(redirection)
        self.heads = [member for member in self.members if member not in self.merged]
        self.spaces = {h: iris.split(self.forms[h])[0] for h in self.heads if h in self.forms}
        self.names = self._names(labels)
        #: The heads that count for their namespace, and the distances that are charged.
        self.counted: set[Term] = set()
        self.distances: dict[tuple[int, int], int] = {}
        self.all_names_compared = True
        self._declare_unique()
        if settings.objective == "una" and settings.penalty:
            self._charge_namespaces()
        if weight := 1 if settings.objective == "labels" else settings.label_weight:
            self._charge_names(weight)

    def node(self, member: Term) -> int:
        return self.network.find(self.number[member])

    def head(self, member: Term) -> Term:
        return self.merged.get(member, member)

    def inner_links(self) -> set[Link]:
        """Pairs of heads of one namespace that are linked directly, which makes them aliases."""
        heads = (sorted((self.head(a), self.head(b))) for a, b in self.links)
        spaces = self.spaces
        return {(a, b) for a, b in heads if a != b and a in spaces and spaces[a] == spaces.get(b)}

    def _impose(self, rule: Rule) -> None:
        numbers: dict[Term, int] = {}
        for member, side in rule.sides.items():
            taken = self.network.sides.setdefault(self.node(member), {})
            taken[len(self.rules)] = numbers.setdefault(side, len(numbers))
        self.rules.append(rule)

    def _wash(self, redirection: Redirects) -> dict[Term, Term]:
        """Aliases are merged unless a hard rule tells them apart."""
        return {
            alias: head
            for head, *aliases in redirection.aliases(self.forms)
            for alias in aliases
            if self.network.join(self.number[head], self.number[alias])
        }

    def _names(self, labels: Mapping[Term, names.Names]) -> dict[int, set[tuple[str, str]]]:
        """By the number of a head: its labels, else its aliases', else the name in its IRI."""
        inherited: dict[Term, set[tuple[str, str]]] = defaultdict(set)
        for alias, head in self.merged.items():
            inherited[head].update(labels.get(alias, ()))
        found = {}
        for head in self.heads:
            if held := labels.get(head) or inherited.get(head):
                found[self.number[head]] = set(held)
            elif head in self.forms and (name := iris.name_in(self.forms[head])):
                found[self.number[head]] = {name}
        return found

    def _declare_unique(self) -> None:
        for space in self.settings.unique:
            prefix = iris.plain(space)
            held = (member for member, form in self.forms.items() if form.startswith(prefix))
            sides = {member: self.head(member) for member in held}
            if len(set(sides.values())) > 1:
                self._impose(Rule("unique-names", sides, (space,)))

    def _charge_namespaces(self) -> None:
        network = self.network
        network.penalty = self.settings.penalty
        for head, space in self.spaces.items():
            if len(network.links[self.node(head)]) >= self.settings.min_degree:
                network.spaces[self.node(head)] = {space: 1}
                self.counted.add(head)
        for a, b in sorted(self.inner_links()):
            if a in self.counted and b in self.counted:
                network.charge(self.node(a), self.node(b), -network.penalty)

    def _charge_names(self, weight: float) -> None:
        self.distances, self.all_names_compared = names.distances(self.names)
        for (a, b), distance in self.distances.items():
            if distance:
                self.network.charge(self.network.find(a), self.network.find(b), weight * distance)
