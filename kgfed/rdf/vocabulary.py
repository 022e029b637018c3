"""The RDF, RDFS, OWL and XSD terms that kgfed gives a meaning to, and well-known prefixes."""

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"

PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}
NAMESPACES = tuple(PREFIXES.values())

TYPE = RDF + "type"
FIRST = RDF + "first"
REST = RDF + "rest"
NIL = RDF + "nil"

LABEL = RDFS + "label"
SUBCLASS = RDFS + "subClassOf"
SUBPROPERTY = RDFS + "subPropertyOf"
DOMAIN = RDFS + "domain"
RANGE = RDFS + "range"

THING = OWL + "Thing"
NOTHING = OWL + "Nothing"
SAME_AS = OWL + "sameAs"
DIFFERENT_FROM = OWL + "differentFrom"
EQUIVALENT_CLASS = OWL + "equivalentClass"
EQUIVALENT_PROPERTY = OWL + "equivalentProperty"
INVERSE = OWL + "inverseOf"
SYMMETRIC_PROPERTY = OWL + "SymmetricProperty"
DISJOINT = OWL + "disjointWith"
PROPERTY_DISJOINT = OWL + "propertyDisjointWith"
COMPLEMENT = OWL + "complementOf"
ALL_DISJOINT_CLASSES = OWL + "AllDisjointClasses"
MEMBERS = OWL + "members"
DISJOINT_UNION = OWL + "disjointUnionOf"
UNION = OWL + "unionOf"
INTERSECTION = OWL + "intersectionOf"
ON_PROPERTY = OWL + "onProperty"
ON_CLASS = OWL + "onClass"
SOME_VALUES = OWL + "someValuesFrom"
HAS_VALUE = OWL + "hasValue"
CARDINALITY = OWL + "cardinality"
MIN_CARDINALITY = OWL + "minCardinality"
MAX_CARDINALITY = OWL + "maxCardinality"
QUALIFIED_CARDINALITY = OWL + "qualifiedCardinality"
MIN_QUALIFIED_CARDINALITY = OWL + "minQualifiedCardinality"
MAX_QUALIFIED_CARDINALITY = OWL + "maxQualifiedCardinality"
FACETS = (
    *(
        XSD + bound + end
        for bound in ("min", "max")
        for end in ("Inclusive", "Exclusive", "Length")
    ),
    *(XSD + "length", XSD + "pattern", RDF + "langRange"),
)
ALL_VALUES = OWL + "allValuesFrom"
ON_DATA_RANGE = OWL + "onDataRange"
ONE_OF = OWL + "oneOf"
HAS_KEY = OWL + "hasKey"
CHAIN = OWL + "propertyChainAxiom"
FUNCTIONAL = OWL + "FunctionalProperty"
INVERSE_FUNCTIONAL = OWL + "InverseFunctionalProperty"
IRREFLEXIVE = OWL + "IrreflexiveProperty"
ASYMMETRIC = OWL + "AsymmetricProperty"
TRANSITIVE = OWL + "TransitiveProperty"
ALL_DIFFERENT = OWL + "AllDifferent"
ALL_DISJOINT_PROPERTIES = OWL + "AllDisjointProperties"
DISTINCT_MEMBERS = OWL + "distinctMembers"
SOURCE = OWL + "sourceIndividual"
ASSERTION_PROPERTY = OWL + "assertionProperty"
TARGET = OWL + "targetIndividual"
TARGET_VALUE = OWL + "targetValue"
RESTRICTION = OWL + "Restriction"
OBJECT_PROPERTY = OWL + "ObjectProperty"
DATA_PROPERTY = OWL + "DatatypeProperty"
ANNOTATION_PROPERTY = OWL + "AnnotationProperty"
#: The annotation properties that OWL 2 has built in.
ANNOTATIONS = frozenset(
    {RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")}
    | {OWL + name for name in ("versionInfo", "deprecated", "priorVersion")}
    | {OWL + "backwardCompatibleWith", OWL + "incompatibleWith"}
)
HAS_SELF = OWL + "hasSelf"
ON_DATATYPE = OWL + "onDatatype"
WITH_RESTRICTIONS = OWL + "withRestrictions"
DATA_COMPLEMENT = OWL + "datatypeComplementOf"

MAXIMA = (MAX_CARDINALITY, CARDINALITY, MAX_QUALIFIED_CARDINALITY, QUALIFIED_CARDINALITY)
#: The predicates that define a restriction.
OF_RESTRICTIONS = (
    *(ON_PROPERTY, OWL + "onProperties", ON_CLASS, ON_DATA_RANGE, SOME_VALUES, ALL_VALUES),
    *(HAS_VALUE, HAS_SELF, MIN_CARDINALITY, MIN_QUALIFIED_CARDINALITY, *MAXIMA),
)
#: The predicates that define any class expression, data range, inverse or n-ary axiom.
OF_EXPRESSIONS = (
    *(*OF_RESTRICTIONS, UNION, INTERSECTION, COMPLEMENT, ONE_OF, INVERSE),
    *(ON_DATATYPE, WITH_RESTRICTIONS, DATA_COMPLEMENT, MEMBERS, DISTINCT_MEMBERS),
)

#: Predicates that say the same in both directions. Anti-pattern ids depend on this set.
SYMMETRIC_PREDICATES = frozenset(
    {
        COMPLEMENT,
        DIFFERENT_FROM,
        DISJOINT,
        EQUIVALENT_CLASS,
        EQUIVALENT_PROPERTY,
        INVERSE,
        PROPERTY_DISJOINT,
        SAME_AS,
    }
)

_NAMES = {
    RDF: "type first rest nil",
    RDFS: "subClassOf subPropertyOf domain range label",
    OWL: """Thing Nothing sameAs differentFrom equivalentClass equivalentProperty inverseOf
        disjointWith propertyDisjointWith complementOf disjointUnionOf unionOf intersectionOf oneOf
        members distinctMembers AllDisjointClasses AllDisjointProperties AllDifferent
        SymmetricProperty AsymmetricProperty ReflexiveProperty IrreflexiveProperty
        TransitiveProperty FunctionalProperty InverseFunctionalProperty propertyChainAxiom hasKey
        Restriction onProperty onClass onDataRange someValuesFrom allValuesFrom hasValue hasSelf
        cardinality minCardinality maxCardinality qualifiedCardinality minQualifiedCardinality
        maxQualifiedCardinality NegativePropertyAssertion sourceIndividual assertionProperty
        targetIndividual targetValue""",
}

#: What `{{ name }}` stands for in a catalogue entry or a query template.
PLACEHOLDERS = {name: space + name for space, names in _NAMES.items() for name in names.split()}

_OTHER_NAMES = {
    RDF: """Property Statement subject predicate object List Seq Bag Alt value langString HTML JSON
        XMLLiteral PlainLiteral CompoundLiteral language direction langRange reifies
        dirLangString""",
    RDFS: """Resource Class Literal Datatype Container ContainerMembershipProperty member comment
        seeAlso isDefinedBy Proposition""",
    OWL: """Class Ontology Axiom Annotation NamedIndividual ObjectProperty DatatypeProperty
        AnnotationProperty OntologyProperty DataRange DeprecatedClass DeprecatedProperty imports
        versionIRI versionInfo priorVersion backwardCompatibleWith incompatibleWith deprecated
        annotatedSource annotatedProperty annotatedTarget onProperties onDatatype withRestrictions
        datatypeComplementOf topObjectProperty topDataProperty bottomObjectProperty
        bottomDataProperty real rational""",
}
#: Every name that RDF, RDFS and OWL define, by namespace.
DEFINED = {space: {*names.split(), *_OTHER_NAMES[space].split()} for space, names in _NAMES.items()}


def namespace(iri: str) -> str:
    """An IRI up to its last `#`, or else its last `/`, or else its last `:`."""
    mark = next((mark for mark in "#/" if mark in iri), ":")
    return iri[: iri.rfind(mark) + 1]


def is_vocabulary(term: str) -> bool:
    """Whether a term belongs to RDF, RDFS, OWL or XSD, and so stays in an anti-pattern."""
    return term.startswith(NAMESPACES)


WELL_KNOWN = {
    "dbo": "http://dbpedia.org/ontology/",
    "dbp": "http://dbpedia.org/property/",
    "dbr": "http://dbpedia.org/resource/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
    "dul": "http://www.ontologydesignpatterns.org/ont/dul/DUL.owl#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "geo": "http://www.w3.org/2003/01/geo/wgs84_pos#",
    "prov": "http://www.w3.org/ns/prov#",
    "schema": "http://schema.org/",
    "sh": "http://www.w3.org/ns/shacl#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "wd": "http://www.wikidata.org/entity/",
    "wdt": "http://www.wikidata.org/prop/direct/",
}
