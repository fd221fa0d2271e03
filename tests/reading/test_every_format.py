"""A random graph in every format, whole and damaged. WEDGESPARK_TEST_ROUNDS asks for more of them."""

import os
import random
from contextlib import suppress

import networkx as nx
import pandas as pd
import pytest

from tests.reading.writers import GRAPHS, TABLES
from wedgespark.errors import InputError

ROUNDS = int(os.environ.get("WEDGESPARK_TEST_ROUNDS", "1"))
NAMES = [
    ("src", "dst"),
    ("from_account", "to_account"),
    ("nameOrig", "nameDest"),
    ("u", "v"),
    ("who", "whom"),
]
EXTRAS = {
    "id": lambda row, rng: row,
    "weight": lambda row, rng: rng.randint(1, 9),
    "n": lambda row, rng: rng.randint(1, 500),
    "amount": lambda row, rng: rng.randint(1, 9999) + 0.25,
    "ts": lambda row, rng: 1_700_000_000 + row // 2,
    "day": lambda row, rng: f"2024-03-{rng.randint(10, 30)}",
    "kind": lambda row, rng: rng.choice(["call", "text"]),
    "ref": lambda row, rng: f"x{rng.getrandbits(60):015x}",
}


def random_graph(rng):
    graph = nx.gnm_random_graph(rng.randint(20, 60), rng.randint(70, 150), seed=rng.getrandbits(32))
    return nx.relabel_nodes(graph, lambda vertex: vertex + 1)


def random_table(rng):
    """The edges, and a table that has them among other columns, in any order."""
    prefix = rng.choice(["", "", "C"])
    edges = [edge if rng.random() < 0.5 else edge[::-1] for edge in random_graph(rng).edges]
    edges = [tuple(f"C{end}" if prefix else end for end in edge) for edge in rng.sample(edges, len(edges))]
    columns = dict(zip(rng.choice(NAMES), zip(*edges, strict=True), strict=True))
    for name in rng.sample(sorted(EXTRAS), rng.randint(0, 4)):
        columns[name] = [EXTRAS[name](row, rng) for row in range(len(edges))]
    return edges, pd.DataFrame(columns)[rng.sample(sorted(columns), len(columns))]


def as_text(edges):
    return {frozenset(map(str, edge)) for edge in edges}


@pytest.mark.parametrize("round", range(ROUNDS))
@pytest.mark.parametrize("format", TABLES)
@pytest.mark.thorough
def test_a_table_gives_its_graph(graph_of, tmp_path, format, round):
    edges, table = random_table(random.Random(f"{format} {round}"))
    TABLES[format](table, tmp_path / "table")
    assert graph_of(tmp_path / "table").edges == as_text(edges), table.head()


@pytest.mark.thorough(but_every=4)
@pytest.mark.parametrize("format", ["csv", "no header", "parquet", "json lines"])
def test_many_tables_give_their_ends_or_a_message(open_parts, tmp_path, format):
    right = 0
    for seed in range(100):
        edges, table = random_table(random.Random(seed))
        TABLES[format](table, tmp_path / "table")
        with suppress(InputError):
            opened = open_parts(tmp_path / "table")
            labels = [opened.detected[end] for end in ("src", "dst")]
            src, dst = (table[each] if isinstance(each, str) else table.iloc[:, each - 1] for each in labels)
            is_right = as_text(zip(src, dst, strict=True)) == as_text(edges)
            assert is_right or opened.warnings, table.head()
            right += is_right
    assert right >= 95


@pytest.mark.parametrize("round", range(ROUNDS))
@pytest.mark.parametrize("format", GRAPHS)
@pytest.mark.thorough
def test_a_graph_file_gives_its_graph(graph_of, tmp_path, format, round):
    graph = random_graph(random.Random(f"{format} {round}"))
    if format != "edge index":
        graph.add_node(len(graph) + 1)
    GRAPHS[format](graph, tmp_path / "graph")
    result = graph_of(tmp_path / "graph")
    assert result.edges == as_text(graph.edges)
    assert len(result.graph) == len(graph) or format == "edge index"


def mutated(content, rng):
    how = rng.choice(["cut", "bytes", "lines"])
    if how == "cut":
        return content[: rng.randrange(len(content))]
    if how == "lines" and len(lines := content.split(b"\n")) > 1:
        one, other = rng.randrange(min(3, len(lines))), rng.randrange(len(lines))
        lines[one], lines[other] = lines[other], lines[one]
        return b"\n".join(lines)
    changed = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(rng.choice([60, 10**9]), len(changed)))
        changed[at] = rng.choice([rng.randrange(256), *b'09 \n",:[{*-.e'])
    return bytes(changed)


def mutants(format, path, count):
    rng = random.Random(format)
    if format in TABLES:
        TABLES[format](random_table(rng)[1], path)
    else:
        GRAPHS[format](random_graph(rng), path)
    content = path.read_bytes()
    for _ in range(count):
        path.write_bytes(mutated(content, rng))
        yield path


@pytest.mark.parametrize("format", sorted({*TABLES, *GRAPHS} - {"delta", "orc"}))
def test_the_driver_opens_or_refuses_a_damaged_file(open_parts, tmp_path, format):
    for path in mutants(format, tmp_path / "damaged", 20 * ROUNDS):
        try:
            assert open_parts(path).parts
        except InputError as refusal:
            assert path.name in str(refusal)  # noqa: PT017


@pytest.mark.parametrize("format", ["adjlist", "metis", "dimacs", "sif", "size line", "json lines"])
@pytest.mark.thorough
def test_the_tasks_read_or_refuse_a_damaged_file(load, tmp_path, format):
    options = {"format": format} if format in ("adjlist", "metis", "dimacs", "sif") else {}
    for path in mutants(format, tmp_path / "damaged", 2 * ROUNDS):
        try:
            assert all(len(row) == 2 for row in load(path, **options).rows)
        except InputError as refusal:
            assert path.name in str(refusal)  # noqa: PT017
