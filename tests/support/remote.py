"""A small graph for the tests of endpoints and federations."""

import kgfed
from tests.support import graph_of, supports

SCHEMA = """
    :Cat rdfs:subClassOf :Animal . :Town rdfs:subClassOf :Place . :bornIn rdfs:range :Place .
    [] a owl:AllDisjointClasses ; owl:members (:Animal :Place :Event) .
    :Party rdfs:subClassOf [ owl:intersectionOf (:Event :Fun) ] .
"""
DATA = (
    "".join(f":cat{n} a :Cat ; :bornIn :town{n % 5} . " for n in range(23))
    + "".join(f":town{n} a :Town . " for n in range(5))
    + "".join(f":cat{n} a :Town . " for n in range(9))
    + ":town1 a :Party . :cat20 :bornIn :cat21 . [] a :Cat, :Party ; :name 'Tom' ."
)


def numbers(result):
    return len(result.entities), supports(result)


def truth(*inputs):
    return numbers(kgfed.analyse(graph_of(*inputs or (SCHEMA, DATA))))


def analyse(*sources, **options):
    with kgfed.open_graph(*sources, **options) as graph:
        return kgfed.analyse(graph)
