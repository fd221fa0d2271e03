from collections import Counter

import pytest

from wedgespark.errors import InputError


@pytest.fixture
def edges(spark):
    return spark.sql("VALUES (1, 2)")


def test_the_published_table_joins_on_another_column(load, data, edges):
    result = load(edges, vertices=str(data / "formats/ENGB_target.csv"), vertex_id="new_id", by="mature")
    assert {vertex for vertex, _ in result.attributes} == set(range(7126))
    assert {(2299, "False"), (153, "True")} < result.attributes.keys()


def test_values_arrive_unchanged_and_the_edges_options_are_not_imposed(load, save):
    table = save('group;ID\n<script>;1\n"a\'b""c";2.0\n007;3\n;4\nNA;5\nlost;NA\n', "vertices.csv")
    result = load(save("1,2\n"), header=False, delimiter=",", vertices=str(table), by="group")
    assert result.attributes == Counter([(1, "<script>"), (2, "a'b\"c"), (3, "007"), (4, None), (5, "NA")])


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("('1', true)", [(1, True)]),
        ("(1, 3D), (2, double('NaN'))", [(1, 3), (2, None)]),
        ("(1, 3D), (2, 0.5D)", [(1, "3"), (2, "0.5")]),
        ("(1, DATE '2020-01-02')", [(1, "2020-01-02")]),
    ],
)
def test_stored_values(load, spark, edges, rows, expected):
    attributes = load(edges, vertices=spark.sql(f"VALUES {rows}"), by="2").attributes
    assert repr(sorted(attributes)) == repr(expected)


@pytest.mark.portable
def test_edges_and_vertices_get_one_type(load, spark, edges):
    result = load(edges, vertices=spark.sql("VALUES ('1'), ('loner')"))
    assert (result.rows, result.attributes) == ({("1", "2"): 1}, Counter([("1", None), ("loner", None)]))
    assert load(spark.sql("VALUES ('1', 'x')"), vertices=spark.range(1, 2)).attributes == {("1", None): 1}


def test_a_plain_list_of_vertices(load, save, edges):
    assert load(edges, vertices=str(save("node\n1\n9\n"))).attributes == Counter([(1, None), (9, None)])


def test_a_missing_column_is_named(load, save, edges):
    with pytest.raises(InputError, match=r"no column 'age' for `by=`\. Its columns are 'id', 'name'"):
        load(edges, vertices=str(save("id,name\n1,a\n")), by="age")
