"""Catalogue files: what is written can be read, and what a stranger wrote runs nothing."""

import pytest

import kgfed
from kgfed.contradictions.common import common_catalog
from kgfed.patterns import default_catalog


def test_the_shipped_catalogue_is_what_the_generator_makes():
    def bgps(catalog):
        return {entry.pattern.id: entry.pattern.bgp for entry in catalog}

    assert bgps(default_catalog()) == bgps(common_catalog())


def test_writing_and_reading_change_nothing(tmp_path):
    first, second = tmp_path / "a.toml", tmp_path / "b.toml"
    kgfed.write_catalog(default_catalog(), first)
    kgfed.write_catalog(kgfed.read_catalog(first), second)
    assert "?x1 {{ type }} ?c1 ." in first.read_text()
    assert first.read_text() == second.read_text()


@pytest.mark.parametrize(
    ("bgp", "reason"),
    [
        ("{% for i in range(9) %}?x a ?c .{% endfor %}", "Jinja logic"),
        ("?x {{ type.__class__ }} ?c .", "Jinja logic"),
        ("?x {{ lipsum }} ?c .", "unknown placeholder"),
        ("SERVICE <urn:s> { ?x a ?c }", "SERVICE"),
        ("?x a ?c } ; DROP ALL", "DROP"),
        ("?x a ?c . FILTER(<urn:f>(?x))", "condition"),
        ("?x a", "not a BGP"),
        ("", "no triples"),
    ],
)
def test_an_entry_that_is_more_than_a_bgp_is_refused(tmp_path, bgp, reason):
    path = tmp_path / "theirs.toml"
    path.write_text(f"format_version = 1\n[[patterns]]\nbgp = '''{bgp}'''\n")
    with pytest.raises(kgfed.InputError, match=f"entry 1.*{reason}"):
        kgfed.read_catalog(path)


@pytest.mark.parametrize("clause", ["VALUES ?c { <urn:c> }", "ORDER BY ?x", "GROUP BY ?c"])
def test_a_clause_after_a_query_is_named(tmp_path, clause):
    path = tmp_path / "theirs.rq"
    path.write_text(f"SELECT * WHERE {{ ?x a ?c }} {clause}")
    with pytest.raises(kgfed.InputError, match=f"{clause.split()[0]} after .* is not allowed"):
        kgfed.read_catalog(path)
