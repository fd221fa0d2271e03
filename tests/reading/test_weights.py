"""Weights from every input that has them, as the packed engine gets them."""

import json
from collections import Counter
from decimal import Decimal

import igraph
import networkx as nx
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.io import mmwrite

from tests import truth
from wedgespark import InputError
from wedgespark.options.inputs import InputOptions
from wedgespark.reading import read
from wedgespark.reading.delivery.allowance import Allowance
from wedgespark.reading.inputs.memory.kinds import as_source

ROWS = [(1, 2, 1.5), (2, 3, -2.0), (1, 3, 30.0), (3, 4, 1e-3)]
GRAPH = nx.Graph([(u, v, {"weight": weight, "note": "a, b"}) for u, v, weight in ROWS])
FRAME = pd.DataFrame(ROWS, columns=["src", "dst", "weight"])
THOROUGH = pytest.mark.thorough


@pytest.fixture
def weights_of(workspace):
    """Each pair's sum."""

    def weights_of(source, weight="weight", **options):
        chosen = InputOptions.of({"weight": weight, **options})
        table, sums = read(workspace, as_source(source), chosen, in_tasks=True, on_driver=True), Counter()
        for batch in (batch for feed in table.feeds for batch in feed.on_driver(Allowance.of(10**6))):
            for row in batch.drop_null().to_pylist():
                sums[frozenset((row["src"], row["dst"]))] += row["weight"]
        return dict(sums)

    return weights_of


def expected(first=1):
    return {frozenset((u - 1 + first, v - 1 + first)): weight for u, v, weight in ROWS}


def lines(template):
    return "".join(template.format(*row) + "\n" for row in ROWS)


def matrix():
    return nx.to_scipy_sparse_array(nx.DiGraph([(u, v, {"weight": w}) for u, v, w in ROWS]), [1, 2, 3, 4])


def text(content):
    return lambda path: path.write_text(content)


FILES = {
    "e.csv": text("src,dst,weight\n" + lines("{},{}, {}")),
    "e.parquet": FRAME.to_parquet,
    "decimals.parquet": FRAME.assign(weight=[Decimal(str(row[2])) for row in ROWS]).to_parquet,
    "e.jsonl": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "e.edgelist": lambda path: nx.write_edgelist(GRAPH, path),
    "e.graphml": lambda path: nx.write_graphml(GRAPH, path),
    "e.gml": lambda path: nx.write_gml(GRAPH, path),
    "e.net": text("*Vertices 4\n*Edges\n" + lines("{} {} {} c Blue")),
    "links.json": text(json.dumps(nx.node_link_data(GRAPH, edges="links"))),
    "adjacency.json": text(json.dumps(nx.adjacency_data(GRAPH))),
    "e.mtx": lambda path: mmwrite(path, matrix()),
    "e.graph": text("4 4 1\n2 1.5 3 30\n1 1.5 3 -2\n1 30 2 -2 4 1e-3\n3 1e-3\n"),
    "e.gr": text("p sp 4 4\n" + lines("a {} {} {}")),
    "matrix.csv": lambda path: pd.DataFrame(matrix().toarray(), [1, 2, 3, 4], [1, 2, 3, 4]).to_csv(path),
}
MORE_FILES = {
    "e.orc": FRAME.to_orc,
    "e.feather": FRAME.to_feather,
    "e.xlsx": lambda path: FRAME.to_excel(path, index=False),
    "records.json": lambda path: FRAME.to_json(path, orient="records"),
    "columns.json": text(json.dumps(FRAME.to_dict("list"))),
    "cytoscape.json": text(json.dumps(nx.cytoscape_data(GRAPH))),
    "strings.parquet": FRAME.astype({"weight": str}).to_parquet,
    "arcs.net": text("*Vertices 4\n*Arcs\n" + lines("{} {} {}")),
}


@pytest.mark.thorough(but_every=14)
@pytest.mark.parametrize("name", [*FILES, *(pytest.param(each, marks=THOROUGH) for each in MORE_FILES)])
def test_every_format_that_has_weights(weights_of, tmp_path, name):
    (FILES | MORE_FILES)[name](tmp_path / name)
    assert weights_of(tmp_path / name, format="matrix" if name == "matrix.csv" else None) == expected()


def test_objects_in_memory(spark, weights_of):
    assert weights_of(FRAME) == weights_of(GRAPH) == expected()
    assert weights_of(truth.frame(spark, ROWS, FRAME.columns)) == expected()
    assert weights_of(matrix()) == weights_of(igraph.Graph.from_networkx(GRAPH)) == expected(0)


def test_a_graphml_default_and_a_name_of_two_types(weights_of, tmp_path):
    (tmp_path / "e.graphml").write_text(
        '<graphml><key id="a" for="edge" attr.name="w"><default>7</default></key>'
        '<key id="b" for="edge" attr.name="w"/>'
        '<key id="c" for="node" attr.name="w"><default>9</default></key>'
        '<graph><edge source="1" target="2"/><edge source="2" target="3"><data key="b"> 0.5\n</data></edge>'
        "</graph></graphml>"
    )
    assert weights_of(tmp_path / "e.graphml", "w") == {frozenset((1, 2)): 7, frozenset((2, 3)): 0.5}


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize(
    ("cell", "told"),
    [
        ("", "no weight"),
        ("heavy", "the weight 'heavy'"),
        *(
            pytest.param(each, f"the weight '{each}'", marks=THOROUGH)
            for each in ("inf", "NaN", "1e999", "1d", "1 000")
        ),
    ],
)
def test_a_faulty_weight_is_refused_with_its_line(weights_of, tmp_path, cell, told):
    (tmp_path / "e.csv").write_text(f"src,dst,weight\n1,2,3\n,9,\n2,3,{cell}\n3,4,5\n")
    with pytest.raises(
        InputError, match=rf"e\.csv, line 4: the edge from '2' to '3' has {told}\.\n.*`where=`"
    ):
        weights_of(tmp_path / "e.csv")


def test_so_it_is_in_a_table_unless_where_leaves_it_out(weights_of, tmp_path):
    weights = [float("nan"), 1.0, None, float("-inf"), None]
    pq.write_table(
        pa.table({"src": [1, 2, 3, 4, None], "dst": [2, 3, 4, 5, 6], "w": weights}), tmp_path / "e.parquet"
    )
    with pytest.raises(InputError, match="from '1' to '2' has the weight 'NaN', and 2 more rows"):
        weights_of(tmp_path / "e.parquet", "w")
    assert weights_of(tmp_path / "e.parquet", "w", where="w = 1") == {frozenset((2, 3)): 1}


@pytest.mark.parametrize(
    ("name", "content", "weight", "told"),
    [
        ("e.csv", "src,dst\n1,2\n", "w", "no column 'w' for `weight=`"),
        ("e.sif", "a pp b\nb pp c\n", "weight", "SIF, which has no weights"),
        ("e.graph", "3 2\n2\n1 3\n2\n", "weight", "plain METIS graph, which has no weights"),
        ("e.gr", "p sp 2 1\na 1 2 5\n", "cost", "Give `weight='weight'`"),
        ("e.gml", "graph [ node [ id 1 ] edge [ source 1 target 1 value 2 ] ]", "w", "one of 'value'"),
        ("e.mtx", "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 5\n", "3", "skew"),
    ],
)
def test_an_input_without_such_weights_says_what_it_has(weights_of, tmp_path, name, content, weight, told):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=told):
        weights_of(tmp_path / name, weight, format="sif" if name == "e.sif" else None)


def test_a_column_of_another_type_is_refused(weights_of):
    with pytest.raises(InputError, match=r"'weight' of .* has the type boolean"):
        weights_of(FRAME.assign(weight=True))
