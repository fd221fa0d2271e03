"""The audit warns of each doubt, its remedies work, and it leaves ordinary tables in peace."""

import random
import re
import shlex
import unicodedata
from dataclasses import fields
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest

from tests.reading.test_every_format import random_table
from tests.reading.writers import TABLES
from wedgespark.cli.arguments import parse_arguments
from wedgespark.cli.flags import with_flags
from wedgespark.errors import InputError
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.audit import audit

GRAPH = nx.gnm_random_graph(30, 90, seed=3)
EDGES = {frozenset(map(str, edge)) for edge in GRAPH.edges}
SOME = ["csv", *(pytest.param(name, marks=pytest.mark.thorough) for name in ("parquet", "json lines", "orc"))]


def remedies(message):
    """The options that a message spells out, in its order. They mean the same as keywords and as flags."""
    found = []
    for text in re.findall(
        r"`((?:src|where|split|id_type)=(?!`).*?['\"\]\d]|format='adjlist', header=True)`(?=[.,]?(?:\s|$))",
        message,
    ):
        keywords = eval(f"dict({text})")
        parsed = parse_arguments(["estimate", "input", *shlex.split(with_flags(f"`{text}`"))])
        flags = {each.name: getattr(parsed, each.name) for each in fields(ReadOptions)}
        assert ReadOptions.of(flags) == ReadOptions.of(keywords)
        found.append(keywords)
    return found


@pytest.fixture
def doubts(open_parts):
    def doubts(path, **given):
        return "\n".join(audit(open_parts(path, **given).parts, [], ReadOptions.of(given)))

    return doubts


@pytest.fixture
def table(tmp_path):
    def table(rows, columns, format="csv"):
        TABLES[format](pd.DataFrame(list(rows), columns=columns.split()), tmp_path / "table")
        return tmp_path / "table"

    return table


def all_pairs(yes=1, no=0):
    return [(u, v, yes if GRAPH.has_edge(u, v) else no) for u, v in combinations(GRAPH, 2)]


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize("format", SOME)
@pytest.mark.parametrize("separator", ["; ", " "])
def test_several_ids_in_a_cell(graph_of, doubts, table, format, separator):
    lists = {u: [f"p{v}" for v in GRAPH[u]] for u in GRAPH}
    rows = [
        (f"p{u}", separator.join(piece))
        for u, near in lists.items()
        for piece in (near[:1], near[1:])
        if piece
    ]
    path = table(rows, "from to", format)
    split, keep = remedies(doubts(path))
    result = graph_of(path, **split)
    assert {frozenset(id[1:] for id in edge) for edge in result.edges} == EDGES
    assert result.warnings == doubts(path, **keep) == ""


def test_lists_of_numbers_are_refused_with_the_separator(graph_of, open_parts, table):
    path = table([(u, "|".join(map(str, GRAPH[u]))) for u in GRAPH], "src dst")
    with pytest.raises(InputError) as refusal:
        open_parts(path)
    assert graph_of(path, **remedies(str(refusal.value))[0]).edges == EDGES


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize("format", SOME)
@pytest.mark.parametrize(("name", "yes", "no"), [("calls-$", 0.25, 0.0), ("linked", True, False)])
def test_a_column_that_is_often_zero(graph_of, doubts, table, format, name, yes, no):
    path = table(all_pairs(yes, no), f"src dst {name}", format)
    drop, keep = remedies(doubts(path))
    result = graph_of(path, **drop)
    assert (result.edges, result.warnings, doubts(path, **keep)) == (EDGES, "", "")


def test_zeros_are_noticed_without_a_header_or_with_named_endpoints(doubts, table):
    assert "`where='_c2 != 0'`" in doubts(table(all_pairs(), "a b c", "no header"))
    assert "'tie' is zero in 79%" in doubts(table(all_pairs(), "a b tie"), src="a", dst="b")
    assert "100%" in doubts(table([(0, v, 0) for v in range(1, 2000)], "src dst met"))


@pytest.mark.thorough
def test_a_stored_zero_anywhere_in_a_sparse_matrix(load, save):
    entries = "1 2 1e-30 0\n" * 9_000 + "2 3 -0.0 0e0\n"
    path = save(f"%%MatrixMarket matrix coordinate complex general\n3 3 9001\n{entries}")
    warning = load(path).warnings
    assert "stores 1 entries that are zero" in warning
    result = load(path, **remedies(warning)[0])
    assert (set(result.rows), result.warnings) == ({(1, 2)}, "")


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "first"), [("graph_id", 0), ("school", 7), ("network", "it's")])
def test_graphs_whose_ids_restart(graph_of, doubts, table, name, first):
    others = [(f"{first}{size}", *edge) for size in (5, 9, 12) for edge in nx.cycle_graph(size).edges]
    path = table([*((first, *edge) for edge in GRAPH.edges), *others], f"{name} src dst")
    one, apart, keep = remedies(doubts(path))
    assert (graph_of(path, **one).edges, doubts(path, **keep)) == (EDGES, "")
    separate = graph_of(path, **apart)
    assert (len(separate.graph), len(separate.edges), separate.warnings) == (30 + 26, 90 + 26, "")


@pytest.mark.parametrize("format", SOME)
def test_one_number_at_two_banks(graph_of, doubts, table, format):
    rows = [(u % 2 + 1, u // 2, v % 2 + 1, v // 2) for u, v in GRAPH.edges]
    path = table(rows, "from_bank from_account to_bank to_account", format)
    both, confirm = remedies(doubts(path))
    result = graph_of(path, **both)
    assert result.edges == {frozenset(f"[{v % 2 + 1},{v // 2}]" for v in edge) for edge in GRAPH.edges}
    assert result.warnings == doubts(path, **confirm) == ""
    one_bank_each = [(u % 2 + 1, u, v % 2 + 1, v) for u, v in GRAPH.edges]
    assert doubts(table(one_bank_each, "from_bank from_account to_bank to_account", format)) == ""


def test_graphs_in_folders_of_their_own(doubts, save, tmp_path):
    for graph in (1, 2):
        save("src,dst\n0,1\n1,2\n", f"all/graph={graph}/edges.csv")
    assert "`where='graph = 1'`" in doubts(tmp_path / "all")


def test_guessed_endpoints_with_few_values(graph_of, doubts, table):
    rng = random.Random(0)
    rows = [(rng.randrange(2, 6), rng.randrange(2, 6), *edge) for edge in GRAPH.edges]
    path = table(rows, "from_floor to_floor who whom")
    assert "only 4 and 4 distinct values" in doubts(path)
    assert doubts(path, **remedies(doubts(path))[0]) == ""
    assert graph_of(path, src="who", dst="whom").edges == EDGES
    with pytest.raises(InputError, match="`src=` and `dst=`"):
        doubts(table([(a % 2, b % 2, u, v) for a, b, u, v in rows], "from_all to_all who whom"))


def test_numbered_columns_of_neighbors(graph_of, doubts, table):
    path = table(
        [(u, *((u + step) % 400 for step in (100, 250, 300))) for u in range(50)], "id pal1 pal2 pal3"
    )
    lists, confirm = remedies(doubts(path))
    assert (len(graph_of(path, **lists).edges), doubts(path, **confirm)) == (150, "")


def test_names_against_the_order_of_the_columns(open_parts, doubts, table):
    path = table(GRAPH.edges, "tail head")
    options = remedies(doubts(path))
    assert [open_parts(path, **each).detected["src"] for each in options] == ["head", "tail"]
    assert [doubts(path, **each) for each in options] == ["", ""]
    assert doubts(table(GRAPH.edges, "head tail")) == doubts(table(GRAPH.edges, "to from")) == ""


@pytest.mark.thorough(but_every=3)
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("edges.csv", "src,dst\n{0},b\nb,{1}\n"),
        ("edges.adjlist", "{0} b c\nb {1}\n"),
        ("edges.graphml", '<graphml><graph><edge source="{0}" target="{1}"/></graph></graphml>'),
    ],
)
def test_ids_in_two_unicode_forms(load, save, name, text):
    text = text.format(*(unicodedata.normalize(form, "Zo\u00eb") for form in ("NFC", "NFD")))
    assert r"'Zo\xeb' and 'Zoe\u0308' look the same" in load(save(text, name)).warnings
    if name == "edges.csv":
        assert load(save(text, name), id_type="string").warnings == ""
        assert load(save(unicodedata.normalize("NFC", text), name)).warnings == ""


def test_two_unicode_forms_in_two_inputs(load, save):
    edges, vertices = save("src,dst\nZo\u00eb,b\n", "a.csv"), save("id\nZoe\u0308\nb\n", "b.csv")
    assert f"{edges} and {vertices}: the ids" in load(edges, vertices=vertices).warnings


@pytest.mark.parametrize("format", ["csv", "no header", "parquet", "json lines"])
def test_random_tables_with_the_right_endpoints_raise_no_alarm(open_parts, doubts, tmp_path, format):
    checked = 0
    for seed in range(60):
        _, frame = random_table(random.Random(seed))
        TABLES[format](frame, tmp_path / "table")
        endpoints = [
            at for at, name in enumerate(frame.columns, 1) if frame[name].nunique() > 9 and len(name) != 2
        ]
        if len(frame.columns) > 2 and len(endpoints) == 2:
            checked += 1
            assert doubts(tmp_path / "table", src=endpoints[0], dst=endpoints[1]) == "", frame.head()
    assert checked > 5


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("src dst", lambda at, u, v: (f"Lee{u}, Ann", f"Lee{v}, Ann")),
        ("src dst", lambda at, u, v: (f"{u + 1},{100 + v}" if at % 2 else u, 100 + v)),
        ("tail relation head", lambda at, u, v: (u, "likes", v)),
        ("src dst weekday", lambda at, u, v: (u, v, at % 7)),
        ("src dst step", lambda at, u, v: (u, v, at // 30)),
        ("src dst batch", lambda at, u, v: (u, v, 1 + at // 30)),
        ("src dst unused spare", lambda at, u, v: (u, v, 0, 0)),
        ("graph_id src dst", lambda at, u, v: (1 + at // 45, u + at // 45 * 100, v + at // 45 * 100)),
        ("hub leaf n", lambda at, u, v: (at // 30, at + 5, 1)),
    ],
)
def test_ordinary_tables_raise_no_alarm(doubts, table, columns, row):
    assert doubts(table((row(at, *edge) for at, edge in enumerate(GRAPH.edges)), columns)) == ""


def test_a_dataframe_is_previewed_once_and_only_where_it_leaves_a_doubt(spark, load):
    frame = spark.createDataFrame(all_pairs(), "src long, dst long, w long").repartition(5).localCheckpoint()

    def jobs(frame, **given):
        spark.sparkContext.setJobGroup(group := str(random.random()), "")
        warnings = load(frame, **given).warnings
        return len(spark.sparkContext.statusTracker().getJobIdsForGroup(group)), bool(warnings)

    try:
        plain, _ = jobs(frame.drop("w"))
        assert jobs(frame, src="src", dst="dst") == (plain, False)
        assert jobs(frame) == (plain + 1, True)
    finally:
        spark.sparkContext.setLocalProperty("spark.jobGroup.id", None)


def test_the_result_names_the_columns_that_were_not_read(open_parts, save):
    path = save('{"e": {"src": 1, "dst": 2, "w": 1}, "day": 3, "x": {"y": 1}}\n' * 2)
    assert open_parts(path, src="e.src", dst="e.dst").detected["unread_columns"] == ["day", "x", "e.w"]
    assert open_parts(save("1 2 3 4\n")).detected["unread_columns"] == [3, 4]
    assert "unread_columns" not in open_parts(save("1 2\n")).detected
