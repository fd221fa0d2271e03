"""`where` and `split`, on every kind of table."""

import json
import operator
import random
from collections import Counter
from datetime import datetime

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wedgespark
from tests.reading.writers import TABLES
from wedgespark.errors import InputError

TABLE = pd.DataFrame(
    {
        "src": [1, 2, 3, 4, 9],
        "dst": [2, 3, 1, 1, 10],
        "weight": [0.5, 2, 10, 0, None],
        "kind": ["a", "b", "a", "007", "7"],
    }
)
FORMATS = [
    name if name in ("csv", "parquet", "json lines") else pytest.param(name, marks=pytest.mark.thorough)
    for name in TABLES
    if name != "no header"
]


def sources(result):
    return sorted(int(src) for (src, *_), count in result.rows.items() for _ in range(count))


@pytest.mark.portable
@pytest.mark.parametrize("format", FORMATS)
def test_a_condition_keeps_its_rows(load, tmp_path, format):
    TABLES[format](TABLE, tmp_path / "table")
    result = load(tmp_path / "table", where="weight > 0 AND kind != 'b'", in_tasks=True)
    assert result.rows == Counter([(1, 2), (3, 1)])
    assert result.table.filtered_rows == (None if format == "orc" else 3)
    assert result.warnings == ""


@pytest.mark.portable
@pytest.mark.parametrize("ansi", ["true", "false"])
def test_a_string_compared_with_a_number_is_one(spark, load, settings, ansi):
    settings(ansi_enabled=ansi)
    rows = [("1", "2", "0.5"), ("2", "3", "1e1"), ("3", "1", "0"), ("4", "1", ""), ("5", "1", "NA")]
    frame = spark.createDataFrame(rows, "src string, dst string, w string")
    assert sources(load(frame, where="w > 0")) == [1, 2]


@pytest.mark.thorough(but_every=6)
@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("kind = '7'", [9]),
        ("kind LIKE '0%' OR Weight IS NULL", [4, 9]),
        ("weight BETWEEN 0.25 AND 2 OR src IN (9, 11)", [1, 2, 9]),
        ("coalesce(weight, 1) >= 0.5 AND NOT (-(weight) < -2)", [1, 2]),
        ("src < dst AND src % 2 = 1", [1, 9]),
        ("weight > length(kind)", [2, 3]),
    ],
)
def test_conditions_on_text(load, tmp_path, where, kept):
    TABLES["csv"](TABLE, tmp_path / "table")
    assert sources(load(tmp_path / "table", where=where)) == kept


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(8))
def test_random_conditions_equal_pythons(load, tmp_path, seed):
    rng = random.Random(seed)
    values = [0, 1, -3, 10, 0.5, -0.25, 1e-7, 2**62 + 1, 2**62]
    rows = [(row, row + 1, *rng.choices(values[:7], k=2), rng.choice(values[7:])) for row in range(60)]
    path = tmp_path / "table.csv"
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    signs = {"<": operator.lt, ">=": operator.ge, "=": operator.eq, "!=": operator.ne}
    first, second, third = rng.choices(list(signs), k=3)
    small, large, order = rng.choice(values[:7]), rng.choice(values[7:]), rng.choice(["<", ">="])
    where = f"_c2 {first} {small} AND {large} {second} _c4 OR _c2 {order} _c3 AND _c3 {third} 0"
    expected = [
        src
        for src, _, a, b, c in rows
        if (signs[first](a, small) and signs[second](large, c)) or (signs[order](a, b) and signs[third](b, 0))
    ]
    assert sources(load(path, where=where, src=1, dst=2)) == expected


def test_long_integers_are_compared_exactly(load, save):
    path = save(f"src,dst\n{2**62},1\n{2**62 + 1},2\n")
    assert sources(load(path, where=f"src = {2**62 + 1}")) == [2**62 + 1]


def test_names_may_be_keywords_or_odd(load, save):
    path = save("from,to,my `w`\na,b,1\nb,b,1\nb,c,0\n")
    assert load(path, where="from != to AND `my ``w``` > 0").rows == Counter([("a", "b")])


@pytest.mark.thorough
def test_dropped_rows_do_not_decide_the_id_type_or_the_declared_size(load, save):
    assert load(save("src,dst,w\n1,2,1\nx,y,0\n"), where="w > 0").rows == Counter([(1, 2)])
    matrix = save("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 0\n")
    result = load(matrix, where="_c2 > 0")
    assert (result.rows, len(result.declared), result.warnings) == (Counter([(1, 2)]), 3, "")


@pytest.mark.portable
def test_parquet_times_fields_maps_and_partitions(load, tmp_path):
    for year, src in ((9, 1), (10, 4)):
        days = [datetime(2024, 1, day) for day in (1, 2, 2)]
        table = {
            "src": [src, src + 1, src + 2],
            "dst": [0, 0, 0],
            "naive": pa.array(days, pa.timestamp("ns")),
            "zoned": pa.array(days, pa.timestamp("ms", "UTC")),
            "more": [{"w": 1}, {"w": 1}, {"w": 0}],
            "tags": pa.array([[("k", 1)]] * 3, pa.map_(pa.string(), pa.int64())),
        }
        (tmp_path / f"year={year}").mkdir()
        pq.write_table(pa.table(table), tmp_path / f"year={year}/part.parquet")
    where = "year > 9.5 AND naive = '2024-01-02' AND zoned > '2024-01-01 12:00:00Z' AND more.w = tags['k']"
    assert sources(load(tmp_path, where=where)) == [5]


def test_spark_pushes_the_condition_down_to_parquet(open_parts, tmp_path, capsys):
    TABLES["parquet"](TABLE, tmp_path / "table")
    open_parts(tmp_path / "table", where="weight > 0").parts[0]._stored().explain("formatted")
    assert "GreaterThan(weight,0.0)" in capsys.readouterr().out


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("wieght > 0", "no column 'wieght' for `where=`. Its columns are .*src, dst, weight, kind"),
        ('"weight" > 0', "names no column"),
        ("weight >", "not a Spark SQL condition"),
        ("weight > 0; DROP TABLE t", "not a Spark SQL condition"),
        ("weight + 1", "must be true or false"),
        ("nonesuch(weight)", "cannot apply `where=`.*nonesuch"),
        (
            "kind > 0",
            "compares kind of .* with a number, but it holds 'a'. Correct it, or name it with `null",
        ),
        ("src / weight > 1", "`where=` failed on a row.*DIVIDE_BY_ZERO"),
    ],
)
def test_a_bad_condition_is_refused(load, settings, tmp_path, where, message):
    settings(ansi_enabled="true")
    TABLES["csv"](TABLE, tmp_path / "table")
    with pytest.raises(InputError, match=message):
        load(tmp_path / "table", where=where)


def test_a_null_value_is_no_number(load, save):
    assert sources(load(save("src,dst,w\n1,2,n/a\n2,3,1\n"), where="w > 0", null_value="n/a")) == [2]


@pytest.mark.parametrize("options", [{"where": "w > 0"}, {"split": ","}])
def test_a_format_without_columns_refuses_both(open_parts, save, options):
    with pytest.raises(InputError, match="Leave out `where=` and `split=`"):
        open_parts(save("p edge 2 1\ne 1 2\n"), **options)


@pytest.mark.portable
@pytest.mark.parametrize("format", FORMATS)
def test_each_piece_makes_an_edge(load, tmp_path, format):
    table = pd.DataFrame(
        {"src": ["1", "2 .* 3", "4", "5"], "dst": ["2.*3.* ", "4.*5", None, "6"], "w": [1, 1, 1, 0]}
    )
    TABLES[format](table, tmp_path / "table")
    result = load(tmp_path / "table", split=".*", where="w = 1")
    assert result.rows == Counter([(1, 2), (1, 3), (2, 4), (2, 5), (3, 4), (3, 5), (4, None)])


@pytest.mark.parametrize("text", ["1 2,3\n2 3,4\n", "1\t2,3\n2\t3,4\n", '1,"2,3"\n2,"3,4"\n'])
def test_the_separator_of_the_pieces_is_not_taken_for_the_delimiter(sniff, save, text):
    assert sniff(save(text), split=",", header=False).pairs == [("1", "2,3"), ("2", "3,4")]


@pytest.mark.thorough
def test_an_open_graph_answers_each_condition_and_leaves_the_vertex_table_whole(spark):
    edges = spark.createDataFrame([(1, 2, 1), (2, 3, 1), (3, 1, 2)], "src long, dst long, w long")
    vertices = spark.range(1, 6)
    with wedgespark.open_graph(edges, vertices=vertices, where="w = 1", engine="sql") as graph:
        counts = [graph.estimate(samples=1, where=where).graph for where in (None, "w = 2")]
    assert [(each.vertices, each.edges) for each in counts] == [(5, 2), (5, 1)]


def test_an_open_graph_refuses_another_condition_on_other_rows(spark, save):
    path = save(json.dumps({"src": 1, "dst": 2, "w": 1}) + "\n", "edges.json")
    edges = spark.read.json(str(path))
    with wedgespark.open_graph(edges, where="w = 1") as graph:
        path.write_text(json.dumps({"src": 1, "dst": 3, "w": 1}) + "\n")
        with pytest.raises(InputError, match="changed"):
            graph.estimate(where="w > 0")
