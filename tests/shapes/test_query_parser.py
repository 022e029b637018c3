"""The parser against Oxigraph: a query that it accepts is read, and keeps its meaning."""

import random
import re
from collections import Counter

import pyoxigraph as ox
import pytest

from kgfed.shapes.validate.query.parser import parse
from tests.support import EX, PROLOGUE
from tests.support.random_queries import random_sparql_shape
from tests.support.random_shapes import random_graph

PREFIXES = {"": EX, "rdfs": "http://www.w3.org/2000/01/rdf-schema#"}
QUERIES = [
    "BASE <http://example.org/a/> PREFIX e.x: <../> SELECT*{?s e.x:p?o;;<../q>[].}",
    "select ?s{?s :p 1,2.?s a :A}",
    "SELECT ?s { ?s :p -3 , +2 . ?s :q+ 2.5 . ?s :r? ?o FILTER(?o!=1e0||?o<=.5) }",
    "SELECT ?s { ?s :p [ :q ?x ; :r [] ] . [ :p ?s ] . _:b :q ?s OPTIONAL { ?s :r ( ?y ) } }",
    "SELECT ?s { ?s !a ?o ; !(:p|^:q) ?z ; ^:p/^(:q|:r)* ?y FILTER(?s NOT IN ()) }",
    "SELECT (GROUP_CONCAT(DISTINCT 'a' ; separator=',') AS ?g) (count(distinct *) as ?n){?s :p?o}",
    "SELECT ?k (SUM(1) AS ?n) { ?s ?p ?o } GROUP BY (STR(?p) AS ?k) ?s HAVING (SUM(1)>1) (true)",
    "SELECT ?o { ?s :p ?o FILTER isNumeric(?o) } ORDER BY DESC(?o) STR(?s) OFFSET 1 LIMIT 2",
    "SELECT ?x { BIND(8-2 - 1+8/2/2 * -1 -1 AS ?x) } VALUES (?y ?z) { (UNDEF 1) ('a'@en-GB :b) }",
    'SELECT ?x { BIND(CONCAT("""a"b\n""", \'\'\'#\'\'\', "\\u00e9\\t", "") AS ?x) } # }',
    "SELECT ?x { BIND(<http://www.w3.org/2001/XMLSchema#integer>('1') AS ?x) VALUES () { () } }",
    "SELECT ?x { BIND(:a\\.b%20c.d AS ?x) FILTER(!EXISTS { ?x ?p ?o } && NOT EXISTS {?x a 1}) }",
    "SELECT ?s { ?s :p ?o . FILTER(true) . { SELECT ?s { ?s :q ?z } } . MINUS { ?s a :A } . }",
    "SELECT ?s { << ?s :p ?o >> :q ?z }",
    "SELECT ?s { ?s :p ?o ~ ?r {| :q ?z |} }",
    "SELECT ?s { << ?s :p ?o ~ ?r >> :q ?z }",
    "VERSION '1.2' SELECT ?x { BIND(LANGDIR('a'@ar--rtl) AS ?x) }",
    "ASK WHERE { :n1 ?p ?é }",
]


@pytest.fixture(scope="module")
def store():
    store = ox.Store()
    text = "\n".join(random_graph(random.Random(0))) + ":n1 :p :n2 {| :q 1 |} ."
    store.load(PROLOGUE + text, ox.RdfFormat.TURTLE)
    return store


def answer(store, text):
    found = store.query(text, prefixes=PREFIXES)
    return bool(found) if isinstance(found, ox.QueryBoolean) else Counter(map(tuple, found))


@pytest.mark.parametrize("text", QUERIES)
def test_a_query_is_written_back_with_its_meaning(text, store):
    assert answer(store, parse(text, PREFIXES).written()) == answer(store, text)


def test_a_changed_query_is_read_as_oxigraph_reads_it(store):
    rng, accepted = random.Random(0), 0
    shapes = "".join(random_sparql_shape(rng, "Q") for _ in range(100))
    texts = [text for text in re.findall('"""(.*)"""', shapes) if len(text) < 150] + QUERIES
    for _ in range(2000):
        words = re.findall(r"\w+|\W", rng.choice(texts))
        words[rng.randrange(len(words))] = rng.choice([" ", f" {rng.choice(words)} "])
        text = "".join(words)
        try:
            written = parse(text, PREFIXES).written()
        except ValueError:
            written = None
        try:
            expected = answer(store, text)
        except (SyntaxError, RuntimeError):
            continue
        accepted += 1
        assert written and answer(store, written) == expected, text
    assert accepted > 300
