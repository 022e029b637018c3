"""`sameas` as users meet it: evidence, washing, outputs, servers and labelled data."""

import functools
import gzip
import statistics
from collections import Counter
from itertools import combinations

import networkx as nx
import pyoxigraph as ox
import pytest

from kgfed import InputError, open_graph, render
from kgfed.identity import iris
from kgfed.identity.analysis import sameas
from kgfed.identity.settings import read_weights
from kgfed.rdf.vocabulary import SAME_AS
from kgfed.reports.document import Drawing, walk
from kgfed.reports.result import document
from kgfed.sources import TableSource
from tests.support import EX, ROOT, graph_of, load, run, run_json, write_turtle

FILMS = ROOT / "examples" / "films.ttl"
#: a and b meet at m, to which a is tied more firmly.
BRIDGE = ":a owl:sameAs <urn:m> , <urn:n> . <urn:n> owl:sameAs <urn:m> . <urn:m> owl:sameAs :b ."
YEAR = ":year a owl:FunctionalProperty ."


def cuts(result):
    return [(s.removeprefix(EX), o.removeprefix(EX)) for s, _, o in result.triples]


@pytest.mark.parametrize(
    ("evidence", "options", "kind"),
    [
        (":b owl:differentFrom :a .", {}, "different-from"),
        ("[] a owl:AllDifferent ; owl:distinctMembers (:a :z :b) .", {}, "different-from"),
        (
            ":a a :C . :b a :E . :E rdfs:subClassOf :D . :C owl:disjointWith :D .",
            {},
            "disjoint-types",
        ),
        (f"{YEAR} :a :year 1 . :b :year 2 .", {}, "functional-property"),
        (f"{YEAR} :y rdfs:subPropertyOf :year . :a :year 1 . :b :y 2 .", {}, "functional-property"),
        (
            f"{YEAR} :a :year :x . :b :year :y . :x owl:differentFrom :y .",
            {},
            "functional-property",
        ),
        (":a :year 1 . :b :year 2 .", {"functional": EX + "year"}, "functional-property"),
        ("", {"unique": EX}, "unique-names"),
        ("", {"min_degree": 1}, "namespace"),
        (':a rdfs:label "Rom"@de . :b rdfs:label "Wien"@de .', {"label_weight": 1}, "labels"),
        (f'{YEAR} :a :year 1 . :b :year "01"^^xsd:int .', {}, None),
        (f"{YEAR} :a :year :x . :b :year :y .", {}, None),
        (f"{YEAR} :a :year 1 , 2 . :b :year 1 .", {}, None),
        (':a rdfs:label "Vienna"@it . :b rdfs:label "Wien"@de .', {"label_weight": 0.5}, None),
    ],
)
def test_evidence(evidence, options, kind):
    result = sameas(graph_of(BRIDGE + evidence), **options)
    assert cuts(result) == ([("urn:m", "b")] if kind else [])
    assert [cut.reason.kind for cut in result.classes[0].cuts] == ([kind] if kind else [])


def test_trust_and_weights_move_the_cut():
    graph = graph_of(BRIDGE + ":a owl:differentFrom :b .")
    for options in ({"trusted": [(EX + "b", "urn:m")]}, {"weights": {(EX + "b", "urn:m"): 3}}):
        assert len(cuts(sameas(graph, **options))) == 2
    trusted = [(EX + "a", "urn:m"), ("urn:m", EX + "b"), ("urn:m", "urn:n")]
    found = sameas(graph, trusted=trusted).classes[0]
    assert (found.status, found.cuts) == ("infeasible", ())
    assert found.conflicts[0].links == ((EX + "a", "urn:m"), (EX + "b", "urn:m"))


def test_a_limit_too_low_for_the_hard_evidence_is_named():
    result = sameas(graph_of(BRIDGE + ":a owl:differentFrom :b ."), objective="labels", limit=0)
    assert "are declared different, but no cut within the limit of 0" in render(result)


def test_sparse_pairs_are_suspects_unless_their_publisher_links_them():
    result = sameas(graph_of(BRIDGE))
    assert result.found and result.classes[0].suspects[0].members == (EX + "a", EX + "b")
    aliases = [(f"{EX}{a}", SAME_AS, f"{EX}{b}") for a, b in combinations(range(8), 2)]
    assert not sameas(TableSource.of(aliases)).found


@pytest.mark.parametrize(
    "variant",
    ["Z%C3%BCrich", "Z%c3%bcrich", "Z%FCrich", "Z%25C3%25BCrich", "ZÃ¼rich", "Zu\u0308rich"],
)
def test_encodings_have_one_plain_form(variant):
    assert iris.plain("https://EXAMPLE.org/" + variant) == EX + "Zürich"


def test_aliases_are_merged_and_cut_as_the_source_states_them():
    graph = graph_of(
        """:Zürich owl:sameAs <urn:m> . <urn:m> owl:sameAs :Zürich , :Z%C3%BCrich , :Turicum .
        :Turicum :movedTo :old . :old <http://dbpedia.org/ontology/wikiPageRedirects> :Zürich .
        :Bern owl:sameAs <urn:m> . <http://example.org/Z??rich> owl:sameAs <urn:m> .
        :Bern :movedTo <http://host.example/500> . :Zürich :movedTo <http://host.example/500> ."""
    )
    result = sameas(graph, unique=EX, redirects=EX + "movedTo", trusted=[(EX + "Bern", "urn:m")])
    found = result.classes[0]
    assert found.merged == {EX + "Z%C3%BCrich": EX + "Zürich", EX + "Turicum": EX + "Zürich"}
    assert found.set_aside == (EX + "Z??rich",)
    assert set(cuts(result)) == {("Zürich", "urn:m")} | {
        ("urn:m", name) for name in ("Zürich", "Z%C3%BCrich", "Turicum")
    }


def test_hard_evidence_outranks_a_redirect():
    text = ":a owl:differentFrom :b ; <http://dbpedia.org/ontology/wikiPageRedirects> :b ."
    assert cuts(sameas(graph_of(BRIDGE + text))) == [("urn:m", "b")]


def test_one_class_is_followed_to_its_far_end():
    chain = [(f"urn:n{n}:x", SAME_AS, f"urn:n{n + 1}:x") for n in range(100)]
    graph = TableSource.of([*chain, ("urn:a", SAME_AS, "urn:b")])
    assert [len(c.members) for c in sameas(graph, entities="<urn:n100:x>").classes] == [101]
    with pytest.raises(InputError, match="urn:c has no owl:sameAs link"):
        sameas(graph, entities="urn:c")


def test_a_huge_class_is_cut_and_drawn_small():
    graph = TableSource.of((f"{EX}{number}", SAME_AS, "urn:hub") for number in range(5000))
    result = sameas(graph, unique=EX)
    assert (result.classes[0].status, len(result.triples)) == ("optimal", 4999)
    (drawing,) = (block for block in walk(document(result).sections) if isinstance(block, Drawing))
    assert 0 < len(drawing.marked) <= len(drawing.edges) < 100


def test_names_left_uncompared_make_the_result_incomplete(monkeypatch):
    monkeypatch.setattr(iris, "MAX_COMPARISONS", 20)
    graph = TableSource.of((f"{EX}{'x' * number}", SAME_AS, "urn:hub") for number in range(1, 20))
    result = sameas(graph, objective="labels", limit=2)
    assert (result.complete, result.classes[0].status) == (False, "feasible")
    assert result.classes[0].cost is None


@pytest.mark.parametrize(
    "text",
    [
        "urn:b\turn:a\t2.5\n",
        '\ufefffrom,to,weight\r\n"urn:a",<urn:b>, 2.5\r\n\r\n',
        "# weights\nurn:a;urn:b;2,5",
    ],
)
def test_weights_files(tmp_path, text):
    (tmp_path / "w.csv").write_bytes(text.encode())
    assert read_weights(tmp_path / "w.csv") == {("urn:a", "urn:b"): 2.5}


def test_the_command_writes_cuts_and_an_update(tmp_path):
    status, report = run_json("sameas", FILMS, "--cuts", "c.nt", "--update", "c.ru", cwd=tmp_path)
    assert (status, [len(found["cuts"]) for found in report["classes"]]) == (1, [1, 0, 0])
    store = ox.Store()
    store.load(path=FILMS)
    store.update((tmp_path / "c.ru").read_text())
    assert set(load(FILMS)) - {quad.triple for quad in store} == set(load(tmp_path / "c.nt"))
    clean = write_turtle(tmp_path / "clean.ttl", ":a owl:sameAs <urn:b> .")
    assert run("sameas", clean, "--cuts", tmp_path / "c.nt").returncode == 0
    assert (tmp_path / "c.nt").read_text() == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "nonesuch"}, "not available; these are: highs"),
        ({"objective": "labels"}, "needs --limit"),
        ({"objective": "best"}, "choose una or labels"),
        ({"penalty": float("nan")}, "--penalty must be"),
        ({"unique": "example.org"}, "takes a full IRI"),
        ({"weights": {("urn:a", "urn:b"): -1}}, "the weight of the link"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        sameas(graph_of(BRIDGE), **options)


def test_servers_give_the_same_cuts_as_a_file(server, data):
    inputs = (data / "sameas" / "4170" / "links.nt.gz", FILMS)
    expected = sameas(open_graph(*inputs))
    with open_graph(server.url, graphs=server.load(*inputs)) as graph:
        assert sameas(graph).classes == expected.classes
        one = sameas(graph, entities=expected.classes[0].members[-1])
    assert one.complete and one.classes == expected.classes[:1] and one.triples


def test_a_class_is_followed_across_sources(server, tmp_path):
    near = write_turtle(
        tmp_path / "near.ttl", "<urn:n> owl:sameAs <urn:m> . :b owl:differentFrom :a ."
    )
    name = server.load(":a owl:sameAs <urn:n> . <urn:m> owl:sameAs :b .")
    with open_graph(server.url, graphs=name, schema=near) as graph:
        found = sameas(graph, entities=EX + "a").classes[0]
    assert (len(found.members), len(found.cuts)) == (4, 1)


def test_small_real_classes_are_reported(data):
    classes = sameas(open_graph(data / "nytimes")).classes
    assert len(classes) == 8652
    assert {bool(found.suspects) == (len(found.members) > 2) for found in classes} == {True}


def pairwise_f1(links, gold):
    """The F1 of the labelled pairs that the links connect."""
    group = {iri: n for n, part in enumerate(nx.connected_components(links)) for iri in part}

    def pairs(keys):
        return sum(size * (size - 1) // 2 for size in Counter(keys).values())

    both = pairs((group.get(iri, iri), entity) for iri, entity in gold.items())
    return 2 * both / (pairs(group.get(iri, iri) for iri in gold) + pairs(gold.values()))


@functools.cache
def labelled(folder):
    found = sameas(open_graph(folder / "links.nt.gz")).classes[0]
    assert found.status == "optimal"
    rows = (line.split("\t") for line in (folder / "gold.tsv").read_text().split("\n") if line)
    return found, {iri: entity for iri, entity in rows if entity != "unknown"}


@functools.cache
def scores(folder):
    """Right and wrong cuts among labelled links, and the pairwise F1 before and after them."""
    found, gold = labelled(folder)
    lines = gzip.decompress((folder / "links.nt.gz").read_bytes()).decode().split("\n")
    links = nx.Graph(
        (t[0][1:-1], t[2][1:-1]) for line in lines if SAME_AS in line for t in [line.split(" ")]
    )
    before = pairwise_f1(links, gold)
    cut = [cut.triples[0][::2] for cut in found.cuts]
    links.remove_edges_from(cut)
    judged = [gold[a] != gold[b] for a, b in cut if a in gold and b in gold]
    return sum(judged), len(judged) - sum(judged), before, pairwise_f1(links, gold)


@pytest.mark.parametrize("name", ["1140988", "18688", "25604", "712342", "96073", "9994282"])
def test_labelled_classes_that_are_left_alone(data, name):
    right, wrong, before, after = scores(data / "sameas" / name)
    assert (right, wrong, after) == (0, 0, before)


@pytest.mark.parametrize("name", ["11116", "12745", "33122", "39036", "4170", "42616", "obama"])
def test_labelled_classes_where_most_cuts_are_right(data, name):
    right, wrong, before, after = scores(data / "sameas" / name)
    assert right > wrong and after > before
    assert name != "obama" or right >= 10


@pytest.mark.parametrize(("name", "gains"), [("6617", True), ("6927", False)])
def test_labelled_classes_where_most_cuts_are_wrong(data, name, gains):
    right, wrong, before, after = scores(data / "sameas" / name)
    assert 0 < right < wrong and (after > before) == gains


def test_the_accuracy_in_the_docs(data):
    found = [scores(path.parent) for path in data.glob("sameas/*/gold.tsv")]
    right, wrong, before, after = map(sum, zip(*found, strict=True))
    page = (ROOT / "docs/sameas.md").read_text()
    assert f"On {len(found)} classes" in page and f"| no cuts | {before / len(found):.3f} |" in page
    assert f"| `una` | {after / len(found):.4f} | {right / (right + wrong):.2f} |" in page


def test_sure_cuts_are_right_on_a_class_that_did_not_set_the_threshold(data):
    judged = [
        [
            (cut, gold[a] != gold[b])
            for cut in found.cuts
            for a, _, b in cut.triples[:1]
            if a in gold and b in gold
        ]
        for found, gold in (labelled(path.parent) for path in data.glob("sameas/*/gold.tsv"))
    ]
    held_out = []
    for own in judged:
        others = (pair for cuts in judged if cuts is not own for pair in cuts)
        threshold = statistics.median_low(cut.strength for cut, right in others if right)
        held_out += [right for cut, right in own if cut.strength >= threshold]
    true = sum(right for cuts in judged for _, right in cuts)
    page = (ROOT / "docs/sameas.md").read_text()
    for sure in (held_out, [right for cuts in judged for cut, right in cuts if cut.sure]):
        assert sum(sure) >= 0.9 * len(sure) and 3 * sum(sure) >= true
        assert f"| {len(sure)} | {sum(sure) / len(sure):.2f} | {sum(sure) / true:.0%} |" in page


def test_a_cut_is_sure_if_no_other_link_could_go_instead():
    apart = ":a owl:differentFrom :b . :a owl:sameAs "
    (direct,) = sameas(graph_of(apart + ":b .")).classes[0].cuts
    result = sameas(graph_of(apart + ":hub . :hub owl:sameAs :b ."))
    assert direct.sure and not result.classes[0].cuts[0].sure
    assert "Cut (doubtful), because" in render(result, "text")
