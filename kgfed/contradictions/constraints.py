"""The constraints of a run: which axioms each kind needs, and which have been checked."""

from collections.abc import Collection, Iterable

from kgfed.contradictions.disjointness.closure import KIND, Closure
from kgfed.ontology import Ontology
from kgfed.ontology import rules as r
from kgfed.ontology.axioms import UNUSED, UNUSED_TYPES, Phrase
from kgfed.ontology.roles import RoleGraph
from kgfed.ontology.rules import read_rules
from kgfed.progress import standing
from kgfed.rdf import vocabulary as v
from kgfed.rdf.datatypes import DATATYPES
from kgfed.rdf.terms import Term, as_integer

#: The predicates and the types that state the constraints of each kind.
_STATED_BY: dict[str, tuple[tuple[Term, ...], tuple[Term, ...]]] = {
    KIND: ((v.DISJOINT, v.COMPLEMENT, v.DISJOINT_UNION, v.MEMBERS), (v.ALL_DISJOINT_CLASSES,)),
    r.DIFFERENT: ((v.MEMBERS, v.DISTINCT_MEMBERS), (v.ALL_DIFFERENT,)),
    r.FUNCTIONAL: ((), (v.FUNCTIONAL,)),
    r.INVERSE_FUNCTIONAL: ((), (v.INVERSE_FUNCTIONAL,)),
    r.CARDINALITY: (v.MAXIMA, ()),
    r.KEY: ((v.HAS_KEY,), ()),
    r.IRREFLEXIVE: ((), (v.IRREFLEXIVE,)),
    r.ASYMMETRIC: ((), (v.ASYMMETRIC,)),
    r.DISJOINT_PROPERTIES: ((v.PROPERTY_DISJOINT, v.MEMBERS), (v.ALL_DISJOINT_PROPERTIES,)),
    r.NEGATIVE: ((v.ASSERTION_PROPERTY, v.SOURCE, v.TARGET, v.TARGET_VALUE), ()),
    r.DATATYPE: ((), ()),
}


def read_constraints(ontology: Ontology, kinds: Collection[str]) -> None:
    """Read the axioms that can be violated, and the few that no walk from them would meet."""
    predicates, types = zip(*map(_STATED_BY.__getitem__, _with_equality(kinds)), strict=True)
    ontology.read(
        {*UNUSED}.union(*predicates),
        {*UNUSED_TYPES, v.ANNOTATION_PROPERTY, v.SYMMETRIC_PROPERTY, v.TRANSITIVE}.union(*types),
    )


def read_premises(ontology: Ontology, kinds: Collection[str]) -> None:
    """Read all that leads to the constraints on links and literals."""
    if ontology.whole:
        return
    wanted = _with_equality(kinds)
    maxima = {s for s, _, bound in ontology.stated(*v.MAXIMA) if as_integer(bound) in (0, 1)}
    rules = read_rules(ontology.axioms())
    terms = _terms(rule for rule in rules if isinstance(rule, r.Constraint) and rule.kind in wanted)
    ontology.descend({v.SAME_AS, *maxima, *terms, *(DATATYPES if r.DATATYPE in kinds else ())})


def read_inferences(ontology: Ontology) -> None:
    """Read all that leads to the rules which a walk upwards has met below a disjoint class."""
    ontology.read([v.HAS_VALUE, v.ONE_OF])  # these give roles to nodes that may have no other
    ontology.ascend(s for s, _, _ in ontology.stated(v.HAS_VALUE, v.ONE_OF))
    size = None
    while size != (size := ontology.size):
        axioms = ontology.axioms()
        ends = Closure(RoleGraph(axioms)).ends
        rules = [rule for rule in read_rules(axioms) if isinstance(rule, r.Inference)]
        leading = (
            x for x in rules if x.head in ends or isinstance(x, r.HasValue | r.PropertyChain)
        )
        ontology.descend(_terms(leading))


def _with_equality(kinds: Collection[str]) -> set[str]:
    """What makes two names equal can take part in any kind."""
    return {*kinds, *r.EQUATING}


def _terms(rules: Iterable[r.Rule]) -> set[Term]:
    return {term for rule in rules for term in (*(p.term for p in rule.props), *rule.classes)}


#: A kind of contradiction, and what the constraint says.
Check = tuple[str, Phrase]


class Checklist:
    """Ticks constraints off, and tells the progress log."""

    def __init__(self) -> None:
        self._done: dict[Check, bool] = {}
        self._found: set[Term] = set()

    def plan(self, checks: Iterable[Check]) -> None:
        self._done = dict.fromkeys(checks, False) | self._done

    def tick(self, checks: Iterable[Check], done: bool = True) -> None:
        self._done.update((check, done) for check in checks if check in self._done)
        self._tell()

    def note(self, entities: Iterable[Term]) -> None:
        """Count some entities among those found so far."""
        self._found.update(entities)
        self._tell()

    @property
    def unchecked(self) -> list[Check]:
        return sorted(check for check, done in self._done.items() if not done)

    def _tell(self) -> None:
        figures = {"done": sum(self._done.values()), "all": len(self._done)}
        text = "%(done)d of %(all)d constraints checked, %(found)d entities found"
        standing.info(text, figures | {"found": len(self._found)})
