"""The graphs and shapes that every engine is given, and answers in a form to compare."""

import json
import re

import kgfed
from tests.support.remote import DATA, SCHEMA

#: Each kind of contradiction, with blank nodes, aliases and text beyond ASCII.
CLASHES = f"""{SCHEMA} {DATA}
    :mother a owl:FunctionalProperty . :cat1 :mother :cat2, :cat3 . :cat2 owl:differentFrom :cat3 .
    :lives a owl:FunctionalProperty ; rdfs:range xsd:integer . :cat4 :lives 9, 7 . :cat5 :lives 9 .
    :chip a owl:InverseFunctionalProperty . :cat12 :chip "é1" . :town2 :chip "é1" .
    :chases a owl:IrreflexiveProperty, owl:AsymmetricProperty ; rdfs:domain :Animal .
    :cat6 :chases :cat6 . :cat7 :chases :cat8 . :cat8 :chases :cat7 . :town3 :chases :cat1 .
    :cat13 owl:sameAs :félix . :félix owl:sameAs :town4 . :cat14 owl:sameAs :alias, [ a :Party ] .
    :Kitten rdfs:subClassOf [
        owl:onProperty :owner ; owl:maxCardinality "1"^^xsd:nonNegativeInteger ] .
    :cat15 a :Kitten ; :owner :ann, :bob . :ann owl:differentFrom :bob .
    :born rdfs:range xsd:date . :cat1 :born "2020-02-03"^^xsd:date . :cat2 :born "long ago" .
    :cat1 :name "Zoë"@fr, "Zoe"@en . :cat2 :name "Tom" . :cat3 :lives "nine" .
    :cat16 :bornIn [ a [ a owl:Class ] ], :nowhere . :nowhere a [ a owl:Class ] .
"""
CLASH_SHAPES = """
    :CatShape sh:targetClass :Cat ;
        sh:property [ sh:path :bornIn ; sh:class :Town ; sh:minCount 1 ; sh:maxCount 1 ],
            [ sh:path :mother ; sh:class :Town ; sh:maxCount 1 ],
            [ sh:path :owner ; sh:class :Cat ],
            [ sh:path :chases ; sh:class :Cat ; sh:nodeKind sh:IRI ],
            [ sh:path :lives ; sh:datatype xsd:integer ; sh:minInclusive 8 ; sh:in (9 "nine") ],
            [ sh:path :lives ; sh:not [ sh:datatype xsd:integer ] ],
            [ sh:path :born ; sh:datatype xsd:date ; sh:maxExclusive "2020-01-01"^^xsd:date ],
            [ sh:path :name ; sh:uniqueLang true ; sh:languageIn ("en") ; sh:pattern "^Z" ],
            [ sh:path :chip ; sh:maxLength 1 ], [ sh:path :mother ; sh:disjoint :chases ] .
    :TownShape sh:targetClass :Town ;
        sh:property [ sh:path [ sh:inversePath :bornIn ] ; sh:minCount 5 ] ,
            [ sh:path (:bornIn :chip) ; sh:maxCount 0 ] ;
        sh:or ([ sh:class :Cat ] [ sh:class :Party ]) .
    :PartyShape sh:targetClass :Party ;
        sh:property [ sh:path :name ; sh:minCount 1 ], [ sh:path :chip ; sh:minCount 1 ],
            [ sh:path :born ; sh:minCount 2 ], [ sh:path :lives ; sh:minCount 1 ] .
    :Chasing sh:targetSubjectsOf :chases ;
        sh:sparql [ sh:select "SELECT $this { $this <http://example.org/chases> $this }" ] .
"""

#: Literals that some engine rewrites.
LITERALS = """
    :size rdfs:range xsd:float . :dose rdfs:range xsd:double . :price rdfs:range xsd:decimal .
    :legs rdfs:range xsd:nonNegativeInteger . :seen rdfs:range xsd:dateTime .
    :a a :Thing ; :size "1.5"^^xsd:float ; :dose "0.00005"^^xsd:double ; :price 2.5 ;
        :legs "4"^^xsd:nonNegativeInteger ; :seen "2020-02-03T23:59:59.999999"^^xsd:dateTime ;
        :place "POINT(1 2)"^^<http://www.opengis.net/ont/geosparql#wktLiteral> .
    :b a :Thing ; :legs -1 ; :size "big" ; :price 1.25e0 ;
        :seen "2020-01-01T00:00:00"^^xsd:dateTime .
    :c a :Thing ; :legs 2 ; :level "300"^^xsd:byte .
    :d a :Thing ; :level "abc"^^xsd:integer . :e a :Thing ; :born "1990-00-00"^^xsd:date .
    :f a :Thing ; :seen "2020-02-03"^^xsd:dateTime .
"""
LITERAL_SHAPES = """
    :ThingShape sh:targetClass :Thing ;
        sh:property [ sh:path :size ; sh:datatype xsd:float ],
            [ sh:path :dose ; sh:datatype xsd:double ],
            [ sh:path :price ; sh:datatype xsd:decimal ],
            [ sh:path :dose ; sh:pattern "^0[.]0+5$" ],
            [ sh:path :legs ; sh:datatype xsd:nonNegativeInteger ],
            [ sh:path :legs ; sh:not [ sh:datatype xsd:int ] ],
            [ sh:path :seen ; sh:minInclusive "2020-01-01T00:00:00"^^xsd:dateTime ],
            [ sh:path :place ; sh:datatype <http://www.opengis.net/ont/geosparql#wktLiteral> ] .
"""
#: Axioms that LUBM's data breaks.
LUBM_AXIOMS = """
    @prefix ub: <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#> .
    ub:GraduateStudent owl:disjointWith ub:ResearchAssistant . ub:name a owl:FunctionalProperty .
"""
SH = "@prefix sh: <http://www.w3.org/ns/shacl#> . "

COMMANDS = {
    "analyse": lambda graph, _: kgfed.analyse(graph),
    "count": lambda graph, given: kgfed.count(graph, given.catalog),
    "stats": lambda graph, _: kgfed.stats(graph),
    "cardinalities": lambda graph, _: kgfed.cardinalities(graph),
    "profile": lambda graph, _: kgfed.profile(graph),
    "shapes": lambda graph, _: kgfed.mine_shapes(graph),
    "validate": lambda graph, given: kgfed.validate(graph, given.shapes),
}
#: The keys that tell where and how an answer was found, or that only illustrate it.
_ABOUT = {
    "sources",
    "warnings",
    "missing",
    "examples",
    "example",
    "violated",
    "labels",
    "origins",
    "only_in_combination",
    "axioms",
    "partly_used_axioms",
    "imports",
}


def essence(result):
    """A result's JSON, less what depends on the source, with blank nodes unnamed, and sorted."""

    def plain(value):
        if isinstance(value, dict):
            pairs = ((plain(k), plain(v)) for k, v in value.items() if k not in _ABOUT)
            return dict(sorted(pairs, key=repr))
        if isinstance(value, list):
            return sorted(map(plain, value), key=repr)
        if isinstance(value, float):
            return round(value, 9)
        return re.sub(r"_:\w+", "_:", value) if isinstance(value, str) else value

    return plain(json.loads(kgfed.render(result, "json")))
