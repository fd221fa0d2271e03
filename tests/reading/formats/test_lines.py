"""Neighbor lists, METIS, DIMACS, SIF, and lines that state a size."""

import pytest

from wedgespark.errors import InputError


def edges(text):
    return {frozenset(pair.split("-")) for pair in text.split()}


PAW = edges("1-2 1-3 2-3 3-4")
"""A triangle with a tail. Where a file can say so, vertex 5 has no edge."""


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.txt", "#me.py\n# GMT Tue Dec 22 10:00:00 2026\n# \n1 2 3\n2 3\n3 4\n4\n5\n", {}),
        ("a.txt", 'node,neighbors\n1,"[2, 3]"\n2: 3\n3\t4,1 # why\n5,[]\n', {"format": "adjlist"}),
        ("a.graph", "% by hand\n5 4\n2 3\n% within\n1 3\n1 2 4\n3\n\n", {}),
        pytest.param(
            "a.txt",
            "5 4 011 2\n7 7 2 9 3 9\n7 7 1 9 3 9\n7 7 1 9 2 9 4 9\n7 7 3 9\n7 7\n",
            {},
            marks=pytest.mark.portable,
        ),
        ("a.txt", "c why\np edge 5 4\nn 1 7\ne 1 2\ne 1 3\ne 2 3\n\ne 3 4\n", {}),
        ("a.sif", "1 pp 2 3\n2 pd 3\n3 pp 4\n5\n", {}),
        pytest.param(
            "a.jsonl",
            '{"id": 1, "to": [2, 3]}\n{"id": 3, "to": [2, 4]}\n{"id": 5, "to": []}\n',
            {},
            marks=pytest.mark.portable,
        ),
        ("a.txt", "5\n4\n1 2\n1 3\n2 3\n3 4\n", {}),
        ("a.txt", "5 4\n1 2\n1 3\n2 3\n3 4\n", {}),
    ],
    ids=["networkx", "any list", "metis", "metis weights", "dimacs", "sif", "json", "counts", "n m"],
)
def test_the_graph_and_its_isolated_vertex(graph_of, save, name, text, options):
    result = graph_of(save(text, name), **options)
    assert (result.edges, len(result.graph), result.warnings) == (PAW, 5, "")
    assert all(None not in row for row in result.rows)


def test_metis_numbers_its_lines_across_blocks(graph_of, save, settings):
    settings(files_maxPartitionBytes=3_000)
    lines = [f"{n - 1 or 2000} {n % 2000 + 1}\n" + "% c\n" * (n % 300 == 0) for n in range(1, 2001)]
    result = graph_of(save("2000 2000\n" + "".join(lines)))
    assert result.edges == {frozenset((str(n), str(n % 2000 + 1))) for n in range(1, 2001)}


@pytest.mark.thorough
def test_a_hub_may_have_a_longer_line_than_a_row(load, save):
    hub = " ".join(map(str, range(200_000)))
    assert load(save(f"{hub}\n1 2\n", "a.adjlist")).table.size == 200_000


@pytest.mark.thorough(but_every=4)
@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        (
            "a.graph",
            "5 4\n2 3\n1 3\n1 2 4\n",
            {"format": "metis"},
            "declares 8 endpoints of edges and holds 7",
        ),
        ("a.graph", "5 4\n2 3\n1 3\n1 2 5\n3\n", {}, "an empty line is lost"),
        ("a.graph", "4 4\n2 3\n1 3\n1 2 9\n3\n", {}, "line 4: .* outside the declared range"),
        ("a.col", "p edge 5 9\ne 1 2\n", {}, "declares 9 edges and holds 1"),
        ("a.txt", "5\n9\n1 2\n1 3\n", {}, "declares 9 edges and holds 2"),
        ("a.adjlist", "1 2\n2 {}\n3 {'weight': 1}\n", {}, "multiline"),
        ("a.adjlist", "1 2:0.5 3:1.5\n", {}, "a weight beside"),
        ("a.adjlist", "1 2 2 3\n2 1 3\n3 0\n", {}, "degree before"),
        ("a.adjlist", "1 2 3\n", {"src": 1}, "no columns to choose"),
        ("a.csv", 'id,to\n1,"2,3"\n2,"1,3,4"\n', {}, "`split=','`"),
    ],
)
def test_refusals(load, save, name, text, options, message):
    with pytest.raises(InputError, match=message):
        load(save(text, name), **options)


def test_a_first_row_that_may_be_a_size_line_stays_an_edge_with_a_warning(graph_of, save):
    result = graph_of(save("3 2\n1 2\n1 3\n"))
    assert result.edges == edges("1-2 1-3 2-3")
    assert "`header=False`" in result.warnings


@pytest.mark.parametrize(
    ("name", "text", "format"),
    [
        ("a.graph", "1 2\n2 3\n3 1\n", "text"),
        ("a.adj", "1 2\n2 3\n", "text"),
        ("a.txt", "1 2 5\n2 3 6\n3 1 7\n", "text"),
        ("a.txt", "1 2 {}\n2 3 {'a': 1}\n3 4 {'a': 1, 'b': 2}\n", "text"),
        ("a.txt", "1 2 7 1700000000 9\n2 3 8 1700000005 6\n", "text"),
        ("a.csv", "Ann Lee,Bo\nBo,Cy Orr Jr\nCy Orr Jr,Di Poe\n", "csv"),
        ("a.txt", "1: 2\n2: 3\n", "adjlist"),
        ("a.txt", "a b c d\nb c\nc d e\nd\ne a\n", "adjlist"),
        ("a.gr", "p sp 2 1\na 1 2 7\n", "dimacs"),
        ("a.json", '{"src": 1, "dst": 2, "tags": []}', "json lines"),
    ],
)
def test_shapes_that_are_told_apart(open_parts, save, name, text, format):
    assert open_parts(save(text, name)).detected["format"] == format


@pytest.mark.portable
def test_fields_and_lists_of_a_dataframe(graph_of, spark):
    rows = spark.createDataFrame(
        [((1,), [2, 3]), ((4,), []), ((6,), None)], "a struct<id: int>, near array<int>"
    )
    result = graph_of(rows, src="a.id", dst="near")
    assert (result.rows, result.declared) == ({(1, 2): 1, (1, 3): 1, (6, None): 1}, {(4,): 1})
    dotted = spark.sql("SELECT named_struct('b', 1) AS a, 7 AS `a.b`, 8 AS c")
    assert graph_of(dotted, src="a.b", dst="c").rows == {(7, 8): 1}


def test_fields_of_json_lines(graph_of, save):
    result = graph_of(save('{"at": 1.5, "from": {"id": 1}, "to": {"id": 9007199254740993}}\n' * 2))
    assert (result.rows, result.detected["dst"]) == ({(1, 2**53 + 1): 2}, "to.id")


def test_sif_under_a_header(graph_of, open_parts, save):
    path = save("protein_A\tkind\tprotein_B\n1\tpp\t2\t3\n2\tpp\t3\n3\tpp\t4\n5\n", "a.sif")
    assert "Give `header=True`" in open_parts(path).warnings
    assert open_parts(path, header=False).warnings == ""
    result = graph_of(path, header=True)
    assert (result.edges, len(result.graph), result.warnings) == (PAW, 5, "")


def test_a_header_of_further_columns_makes_sif_a_table(open_parts, save):
    path = save("source kind target score\na pp b 0.5\nb pp c 0.7\n", "a.sif")
    assert "Give `header=True`" in open_parts(path).warnings
    assert open_parts(path, header=True).detected["dst"] == "target"


@pytest.mark.thorough
def test_a_tab_far_down_a_sif_file_is_not_split_at_spaces(load, save):
    with pytest.raises(InputError, match=r"line 20001: .* mixes tabs and spaces"):
        load(save("a pp b\n" * 20_000 + "Ann Lee\tpp\tb\n", "a.sif"))
