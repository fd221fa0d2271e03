"""`attach` gives each of the caller's rows the numbers that NetworkX has for it, whatever the ids' type."""

import json
import random
from collections import Counter
from decimal import Decimal

import networkx as nx
import pyspark
import pytest
from pyspark.sql import functions as F

import wedgespark
from tests import truth
from wedgespark import InputError, InputWarning, WedgesparkWarning

TABLES = {"per_vertex": True, "per_edge": True}
needs_collations = pytest.mark.skipif(pyspark.__version__ < "4", reason="collations came with Spark 4")

# For each kind of id: the types of the two columns, and how vertex v is written in them.
KINDS = {
    "digits": ("string", "string", lambda v, end: str(v + 5)),
    "struct": (
        "struct<bank: string, number: int>",
        "struct<number: long, bank: string>",
        lambda v, end: (f'b"{v % 3}', v // 3)[:: 1 - 2 * end],
    ),
    "decimal": ("decimal(38,0)", "decimal(30,2)", lambda v, end: Decimal(10**20 - 5 + v)),
    "binary": ("binary", "binary", lambda v, end: bytearray([255 - v, 0])),
    "integers": ("tinyint", "double", lambda v, end: float(v - 5) if end else v - 5),
    "words": ("string", "string", lambda v, end: ["é", "Z", " a", "a", "😀", "�"][v % 6] * (1 + v // 6)),
    "integer and word": (
        "long",
        "string",
        lambda v, end: v if v and not end else str(v) if v else "x" * end or None,
    ),
    "huge digits": ("string", "string", lambda v, end: str(2**63 - 5 + v)),
}
MAIN = ("digits", "struct")


def random_rows(seed):
    """Pairs with repeats, both directions, self-loops and missing ids."""
    rng = random.Random(seed)
    pairs = [(rng.randrange(12), rng.randrange(12)) for _ in range(40)]
    pairs += [pairs[0], pairs[1][::-1], (3, 3), (12, 12), (None, 4), (5, None), (None, None), (13, None)]
    return rng.sample(pairs, len(pairs))


def expected(graph, u, v):
    def vertex(id):
        if id not in graph:
            return None, None, None
        degree = graph.degree(id)
        return degree, nx.triangles(graph, id), nx.clustering(graph, id) if degree > 1 else None

    if not graph.has_edge(u, v):
        return None, None, *vertex(u), *vertex(v)
    ((*_, jaccard),) = nx.jaccard_coefficient(graph, [(u, v)])
    return len(list(nx.common_neighbors(graph, u, v))), jaccard, *vertex(u), *vertex(v)


@pytest.mark.portable
@pytest.mark.parametrize(
    "kind", [each if each in MAIN else pytest.param(each, marks=pytest.mark.thorough) for each in KINDS]
)
def test_each_row_gets_the_numbers_of_networkx(spark, kind):
    src_type, dst_type, write = KINDS[kind]
    pairs = random_rows(kind)
    cells = [[None if v is None else write(v, end) for end, v in enumerate(pair)] for pair in pairs]
    pairs = [
        [None if cell is None else v for v, cell in zip(*both, strict=True)]
        for both in zip(pairs, cells, strict=True)
    ]
    schema = f"`row` int, `a.b` {src_type}, `to` {dst_type}"
    rows = spark.createDataFrame([(at, *each) for at, each in enumerate(cells)], schema).coalesce(1)
    graph = nx.Graph(pair for pair in pairs if None not in pair)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    assert sum(nx.triangles(graph).values()) > 9

    attached = wedgespark.exact(rows, src="a.b", dst="to", **TABLES).attach(rows)
    ends = [f"{end}_{name}" for end in ("src", "dst") for name in ("degree", "triangles", "clustering")]
    assert attached.columns == [*rows.columns, "triangles", "jaccard", *ends]
    found = sorted(attached.collect(), key=lambda row: row[0])
    assert [row[:3] for row in found] == [tuple(row) for row in rows.collect()]
    assert [row[3:] for row in found] == [pytest.approx(expected(graph, *pair)) for pair in pairs]


def triangle(spark, ids, type="string"):
    a, b, c = ids
    return spark.createDataFrame([(a, b), (b, c), (c, a)], f"src {type}, dst {type}").coalesce(1)


def assert_one_triangle(rows, *, is_told=True):
    found = wedgespark.exact(rows, **TABLES)
    assert (found.graph.vertices, found.triangles.estimate) == (3, 1)
    assert ["result.attach(rows)" in each for each in found.run.warnings] == [True] * is_told
    assert [(row.triangles, row.src_degree, row.dst_degree) for row in found.attach(rows).collect()] == [
        (1, 2, 2)
    ] * 3
    return found


@pytest.mark.thorough(but_every=3)
@pytest.mark.parametrize(
    ("ids", "type", "stored"),
    [
        (["8", "9", "10"], "string", [8, 9, 10]),
        ([Decimal(10**20 + at) for at in range(3)], "decimal(38,0)", [str(10**20 + at) for at in range(3)]),
        ([bytearray(each) for each in (b"a", b"b", b"c")], "binary", ["61", "62", "63"]),
    ],
)
def test_the_tables_keep_their_types_and_a_tip_points_to_attach(spark, ids, type, stored):
    with pytest.warns(WedgesparkWarning, match="attach") as caught:
        found = assert_one_triangle(triangle(spark, ids, type))
    assert [each.category for each in caught if issubclass(each.category, WedgesparkWarning)] == [
        WedgesparkWarning
    ]
    assert sorted(row.id for row in found.vertices.collect()) == stored


@pytest.mark.thorough
@needs_collations
def test_ids_with_a_collation(spark):
    def collated(rows):
        return rows.select(*(F.collate(end, "UTF8_LCASE").alias(end) for end in rows.columns))

    assert_one_triangle(collated(triangle(spark, "aBc")))
    mixed = collated(spark.createDataFrame([("a", "B"), ("b", "C"), ("c", "A")], ["src", "dst"]))
    with pytest.raises(InputError, match=r"(?s)equal under .* UTF8_LCASE.*lower\(\).*`id_type='string'`"):
        wedgespark.exact(mixed)
    assert (
        wedgespark.exact(mixed.withColumns({end: F.lower(end) for end in mixed.columns})).graph.vertices == 3
    )
    assert wedgespark.exact(mixed, id_type="string").graph.vertices == 6


@pytest.mark.thorough
def test_char_columns_of_two_widths(spark, tmp_path):
    folder = tmp_path / "padded"
    spark.sql(f"CREATE TABLE padded (src CHAR(2), dst CHAR(4)) USING parquet LOCATION '{folder}'")
    try:
        triangle(spark, "abc").write.insertInto("padded")
        assert_one_triangle(spark.table("padded"))
        with pytest.raises(InputError, match="the ids 'b   ' and 'b ' are two vertices"):
            wedgespark.exact(folder, spark=spark, strict=True)
    finally:
        spark.sql("DROP TABLE padded")


def test_integers_against_padded_digits_draw_a_warning(spark):
    rows = spark.createDataFrame([(1, "002"), (2, "003"), (3, "001")], "src long, dst string")
    with pytest.warns(InputWarning, match="'007' are two vertices"):
        wedgespark.exact(rows)
    cast = wedgespark.exact(rows.withColumn("dst", F.col("dst").cast("long")), strict=True)
    assert (
        cast.triangles.estimate,
        wedgespark.exact(rows, id_type="string", strict=True).graph.vertices,
    ) == (1, 6)


@pytest.mark.portable
def test_windows_under_reserved_keywords_and_timestamps_without_a_zone(spark, settings):
    times = ["2024-01-02T08:00:00+09:00", "2024-01-01T12:00:00Z", "2024-01-01 00:30"]
    rows = truth.frame(spark, zip((1, 2, 3), (2, 3, 1), times, strict=True), ["from", "to", "time"])
    settings(ansi_enabled="true", ansi_enforceReservedKeywords="true", timestampType="TIMESTAMP_NTZ")
    (window,) = wedgespark.estimate(rows, time="time", window="1d").windows
    assert (window.start, window.triangles.estimate) == ("2024-01-01T00:00:00Z", 1)


ACCOUNTS = [(1, 11, 2, 12), (2, 12, 3, 13), (3, 13, 4, 11), (None, 11, 2, 12)]
COMPOSITE = {"src": ["from_bank", "from_account"], "dst": ["to_bank", "to_account"]}


@pytest.mark.thorough
def test_composite_ids_keep_two_accounts_with_one_number_apart(spark, tmp_path, capsys):
    from wedgespark.cli.main import main

    rows = spark.createDataFrame(ACCOUNTS, "from_bank int, from_account int, to_bank int, to_account int")
    accounts = spark.createDataFrame([(4, 11), (2, 12), (5, 11)], "bank long, account long")
    found = wedgespark.exact(
        rows, **COMPOSITE, vertices=accounts, vertex_id=["bank", "account"], per_vertex=True
    )
    degrees = {"[1,11]": 1, "[2,12]": 2, "[3,13]": 2, "[4,11]": 1, "[5,11]": 0}
    assert {row.id: row.degree for row in found.vertices.collect()} == degrees
    assert (found.graph.null_rows, "(from_bank, from_account) and (to_bank" in str(found)) == (1, True)
    attached = found.attach(accounts, id=["bank", "account"])
    assert {row.bank: row.degree for row in attached.collect()} == {4: 1, 2: 2, 5: 0}
    with pytest.raises(InputError, match=r"ids have 2 column\(s\), and id= gives 1"):
        found.attach(accounts, id="account")

    structs = rows.select(
        *(F.struct(F.col(a).alias("bank"), F.col(b).alias("id")).alias(a[:-5]) for a, b in COMPOSITE.values())
    )
    with pytest.raises(InputError, match="comes with both"):
        wedgespark.exact(structs.dropna(), strict=True)

    rows.toPandas().to_csv(tmp_path / "rows.csv", index=False)
    flags = [word for end, names in COMPOSITE.items() for name in names for word in (f"--{end}", name)]
    assert main(["exact", str(tmp_path / "rows.csv"), *flags, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["graph"]["vertices"], printed["triangles"]["estimate"]) == (4, 0)


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ["packed", pytest.param("sql", marks=pytest.mark.thorough)])
def test_every_listed_vertex_gets_a_row_and_the_report_lists_the_top(spark, tmp_path, engine):
    graph = nx.relabel_nodes(truth.skewed(60), "<b>{}".format)
    graph.add_nodes_from(["idle", "new"])
    listed = spark.createDataFrame([(v,) for v in list(graph)[15:]], ["account"])
    options = {"vertices": listed, "vertex_id": "account", "engine": engine, "bins": [3, 5]}
    wedgespark.exact(truth.frame(spark, graph.edges), output=tmp_path, **TABLES, **options)

    loaded = wedgespark.load(tmp_path)
    for measure, value in truth.top_level_pairs(loaded, truth.measures_of(graph)):
        truth.assert_exact(measure, value)
    for each in loaded.degree_bins:
        values = truth.set_measures(graph, truth.bin_members(graph, each))
        assert (each.clustering.estimate, each.triangles.estimate) == pytest.approx(tuple(values))
    triangles = nx.triangles(graph)
    attached = loaded.attach(listed, id="account", prefix="graph_")
    assert {row.account: row.graph_triangles for row in attached.collect()} == {
        v: triangles[v] for v in list(graph)[15:]
    }

    vertices, edges, _ = truth.tables_of(graph)
    for top, table in ((loaded.top_vertices, vertices), (loaded.top_edges, edges)):
        best = sorted(table, key=lambda row: -row[2])[:20]
        assert [tuple(vars(row).values()) for row in top] == [pytest.approx(row) for row in best]
    page = (tmp_path / "report.html").read_text()
    assert f"&lt;b&gt;{loaded.top_vertices[0].id[3:]}</td>" in page


@pytest.mark.thorough
def test_attach_is_lazy_and_refuses_what_it_cannot_join(spark):
    rows = triangle(spark, [1, 2, 3], "int")
    found = assert_one_triangle(rows, is_told=False)
    jobs = spark.sparkContext.statusTracker().getJobIdsForGroup
    before, attached = set(jobs()), found.attach(rows)
    assert set(jobs()) <= before
    assert found.attach(attached, prefix="again_").first().again_triangles == 1
    others = spark.createDataFrame([("1", "2.0"), ("x", "2"), ("01", "99999999999999999999")], ["p", "q"])
    assert Counter(row.triangles for row in found.attach(others, src="p", dst="q").collect()) == {
        1: 1,
        None: 2,
    }
    for call, told in [
        (lambda: found.attach(attached), "already has the column 'triangles'"),
        (lambda: found.attach(others), "no column 'src'"),
        (lambda: found.attach(rows, id="src", dst="dst"), "not both"),
        (lambda: found.attach("edges.csv"), "takes a Spark DataFrame"),
        (lambda: wedgespark.Result.from_dict(found.to_dict()).attach(rows), "no table"),
    ]:
        with pytest.raises(InputError, match=told):
            call()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("user,item\n1,1\n1,2\n2,1\n", {"bipartite": True}),
        ("% bip unweighted\n1 1\n1 2\n2 1\n", {}),
        ("user,item\n a ,b\na, c\nd,b\nn/a,b\n", {"null_value": "n/a", "header": True}),
    ],
)
@pytest.mark.thorough
def test_rows_of_a_file_meet_the_ids_that_were_read_from_it(spark, tmp_path, text, options):
    (tmp_path / "edges.txt").write_text(text)
    found = wedgespark.exact(tmp_path / "edges.txt", spark=spark, **TABLES, **options)
    pairs = [line.split("," if "," in text else " ") for line in text.splitlines()[1:]]
    attached = found.attach(spark.createDataFrame(pairs, ["user", "item"]).coalesce(1))
    degrees = Counter((row.src_degree, row.dst_degree, row.triangles) for row in attached.collect())
    assert degrees == Counter([(2, 2, 0), (2, 1, 0), (1, 2, 0), (None, 2, None)][: len(pairs)])
