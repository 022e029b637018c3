"""Literals are read by value."""

import pytest

from kgfed.patterns import Condition
from kgfed.patterns.conditions import TESTS
from kgfed.patterns.syntax import parse_bgp
from kgfed.rdf.datatypes import LANG_STRING, belongs, differ, identity, is_ill_typed
from kgfed.rdf.terms import literal, n3
from kgfed.rdf.vocabulary import XSD


def typed(text):
    value, _, name = text.rpartition("^")
    return literal(value, XSD + name)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("01^int", "1.0^decimal"),
        ("1^boolean", "true^boolean"),
        ("a^token", "a^string"),
        ("0.1^float", "0.10000000001^float"),
        ("NaN^double", "NaN^double"),
        ("1e39^float", "INF^float"),
        ("-1e400^double", "-INF^double"),
        ("1e-50^float", "0^float"),
        ("-1e-400^double", "-0^double"),
        ("2020-01-01T00:30:00+01:00^dateTime", "2019-12-31T23:30:00.0Z^dateTimeStamp"),
        ("1999-12-31T24:00:00^dateTime", "2000-01-01T00:00:00^dateTime"),
        ("P1Y^duration", "P12M^yearMonthDuration"),
        ("0a^hexBinary", "0A^hexBinary"),
    ],
)
def test_same_value(a, b):
    assert identity(typed(a)) == identity(typed(b))
    assert not differ(typed(a), typed(b))


def test_different_and_unknown_values():
    for a, b in [("1^integer", "1^double"), ("0^float", "-0^float"), ("1^string", "1^integer")]:
        assert differ(typed(a), typed(b))
    assert differ('"a"@en', '"a"@de')
    assert not differ('"1"^^<urn:unit>', '"2"^^<urn:unit>')
    assert not differ(typed("x^integer"), typed("1^integer"))


def test_ill_typed():
    bad = "2021-02-29^date 20^gYear 1,5^decimal 1_0^integer ٣^integer P^duration inf^double ^int"
    good = "2020-02-29^date -0044^gYear --02-29^gMonthDay 12345-01-01Z^date .5^decimal -INF^float"
    assert [text for text in bad.split() if not is_ill_typed(typed(text))] == []
    assert [text for text in good.split() if is_ill_typed(typed(text))] == []
    assert not is_ill_typed(typed("9" * 5000 + "^integer"))
    assert is_ill_typed(literal("untagged", LANG_STRING)) and not is_ill_typed('"tagged"@en')


def test_membership_is_by_value():
    assert belongs(typed("3.0^decimal"), XSD + "byte")
    assert belongs(typed("-3^integer"), XSD + "nonNegativeInteger") is False
    assert belongs(typed("3^integer"), XSD + "double") is False
    assert belongs(typed("3^integer"), "urn:unit") is None


@pytest.mark.parametrize("test", TESTS)
def test_a_written_condition_reads_back(test):
    arguments = ("?a", "?b" if TESTS[test].symmetric else XSD + "int")
    condition = Condition(test, arguments if "{1}" in TESTS[test].expression else arguments[:1])
    assert parse_bgp(f"?x ?p ?a, ?b . FILTER({condition.write(n3)})")[1] == [condition]
