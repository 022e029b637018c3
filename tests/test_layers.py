"""Imports run one way, and only `sources` knows what kinds of source there are."""

import ast
import doctest
import pkgutil
from importlib import import_module

import pytest

import kgfed
from tests.support import ROOT

#: From the top down. The modules beside these packages serve all of them.
LAYERS = """cli reports overview sampling shapes identity profiling repairs contradictions ontology
    patterns sources rdf""".split()  # noqa: SIM905
FILES = {
    path: path.relative_to(ROOT / "kgfed").parts[0].removesuffix(".py")
    for path in (ROOT / "kgfed").rglob("*.py")
}


def nodes(path):
    return ast.walk(ast.parse(path.read_text("utf-8")))


def imported(path):
    for node in nodes(path):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}" for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


def test_every_package_is_a_layer():
    assert {path.parent.name for path in (ROOT / "kgfed").glob("*/__init__.py")} <= set(LAYERS)
    page = (ROOT / "docs" / "architecture.md").read_text()
    places = [page.index(f"| `{layer}` |") for layer in LAYERS]
    assert places == sorted(places)


def test_no_layer_imports_one_above_it():
    upward = []
    for path, own in FILES.items():
        if own not in ("__init__", "__main__"):
            above = LAYERS[: LAYERS.index(own)] if own in LAYERS else LAYERS
            prefixes = tuple(f"kgfed.{layer}." for layer in above)
            upward += [(path.name, name) for name in imported(path) if name.startswith(prefixes)]
    assert upward == []


def is_a_test_of_kind(node):
    if isinstance(node, ast.Attribute):
        return node.attr in ("remote", "lateral", "distributed")
    called = isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass")
    return called and any(word in ast.unparse(node.args[1]) for word in ("Source", "Federation"))


def test_no_analysis_tests_the_kind_of_its_source():
    found = {FILES[path] for path in FILES if any(map(is_a_test_of_kind, nodes(path)))}
    assert found == {"sources"}


def modules_with_examples():
    for path in FILES:
        if ">>>" in path.read_text("utf-8"):
            yield ".".join(path.relative_to(ROOT).with_suffix("").parts)


@pytest.mark.parametrize("name", sorted(modules_with_examples()))
def test_the_examples_in_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testmod(import_module(name), extraglobs={"kgfed": kgfed, "tmp": tmp_path})
    assert result.attempted and not result.failed


def test_every_public_function_has_an_example():
    public = [getattr(kgfed, name) for name in kgfed.__all__ if name.islower() and name[0] != "_"]
    assert [function for function in public if ">>>" not in function.__doc__] == []


def test_no_package_hides_a_public_name():
    assert {module.name for module in pkgutil.iter_modules(kgfed.__path__)}.isdisjoint(
        kgfed.__all__
    )
