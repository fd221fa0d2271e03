"""The fast path for text gives what the careful one gives: rows, types, warnings and messages."""

import bz2
import gzip
import os
import random
import re
from collections import Counter
from itertools import pairwise

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyspark.sql import functions as F

import wedgespark
from tests import truth
from wedgespark.errors import InputError
from wedgespark.files.locating import locate
from wedgespark.reading.delivery.scanning import RangeScan
from wedgespark.reading.formats.text.dialect import Dialect
from wedgespark.reading.formats.text.layout import COMMENT
from wedgespark.reading.tasks.plain_lines import Grammar, _parse_lines, parse
from wedgespark.reading.tasks.ranges import Range, pieces
from wedgespark.reading.tasks.stamps import Stamps

ROUNDS = int(os.environ.get("WEDGESPARK_TEST_ROUNDS", "1"))
ODD_IDS = [
    "007",
    "+7",
    "-0",
    "-3",
    "0x1F",
    "0x174876E800",
    "1.0",
    "1e5",
    "NA",
    "\\N",
    "",
    " 5",
    "5 ",
    '"6"',
    "é",
]
ODD_IDS += ["9" * 19, "a b", '"a', "#x", "%y", "//z", "\ufeff1", "0.5"]
ODD_LINES = ["", " ", "# a comment", "% 1 2", "// 1,2", "```", "7", "1 2 # why", "\x1a", "\0"]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr("wedgespark.reading.formats.text.table_part.SMALLEST_SCAN", 0)
    monkeypatch.setattr("wedgespark.reading.delivery.scanning.SMALLEST_TASK_BYTES", 100)
    monkeypatch.setattr("wedgespark.reading.tasks.ranges.PIECE_BYTES", 3_001)


@given(st.text("1 \r\n", max_size=30), st.lists(st.integers(0, 30), max_size=4), st.integers(1, 9))
def test_ranges_with_borders_at_any_byte_give_each_line_once(tmp_path_factory, text, borders, size):
    path = tmp_path_factory.getbasetemp() / "lines"
    path.write_bytes(text.encode())
    owned = [
        Range(str(path), *pair)
        for pair in pairwise(sorted([0, *(min(at, len(text)) for at in borders), len(text)]))
    ]
    found = [
        line
        for each in owned
        for piece in pieces(pa.OSFile(str(path)), each, size)
        for line in piece.decode().splitlines()
    ]
    assert list(filter(None, found)) == list(filter(None, text.splitlines()))


fields = st.sampled_from(["0", "12", "345", "ab"] * 6 + ODD_IDS)


@settings(max_examples=600)
@given(
    st.sampled_from(", \t"),
    st.permutations([0, 1, 2]),
    st.booleans(),
    st.lists(
        st.lists(fields, min_size=3, max_size=3) | st.sampled_from(ODD_LINES).map(lambda line: [line]),
        max_size=3,
    ),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
@pytest.mark.slow
def test_a_plain_line_has_the_ids_that_the_careful_grammar_finds(delimiter, order, are_numbers, rows, end):
    grammar = Grammar(
        delimiter, order[0], order[1], are_numbers, (f"12{delimiter}0{delimiter}0".encode(),), True
    )
    lines = [delimiter.join(row) for row in rows]
    parsed = parse(end.join(lines).encode(), grammar)
    assert parsed == _parse_lines(end.join(lines).encode(), grammar)
    others = Counter(line.decode() for line in parsed.others.to_pylist())
    plain = [line for line in lines if line and not others[line]]
    assert len(plain) + others.total() == sum(map(bool, lines))
    found = [
        [str(id) if are_numbers else id.decode() for id in row.values()]
        for row in parsed.endpoints.to_pylist()
    ]
    assert found == [[Dialect(delimiter).split(line)[at] for at in order[:2]] for line in plain]
    assert not any(re.match(COMMENT, line) or line.encode() in grammar.special for line in plain)


def outcome(load, path, content, in_tasks, on_driver=False):
    try:
        result = load(path, in_tasks=in_tasks, on_driver=on_driver)
    except InputError as refusal:
        return str(refusal)
    assert result.is_direct == in_tasks or result.table.long_numbers or b'"a' in content
    return result.rows, result.warnings, result.detected, result.table.size


@pytest.mark.parametrize("seed", range(6 * ROUNDS))
@pytest.mark.thorough
def test_oddities_deep_in_a_file_are_treated_as_on_the_careful_path(load, save, seed):
    rng = random.Random(seed)
    delimiter, prefix, end = rng.choice(",\t "), rng.choice(["", "", "v"]), rng.choice(["\n", "\r\n"])
    rows = [["src", "dst", "w"]] + [[f"{prefix}{rng.randrange(99)}" for _ in "abc"] for _ in range(1200)]
    for _ in range(2):
        rows[rng.randrange(1001, 1200)][rng.randrange(2)] = rng.choice(ODD_IDS)
    rows.insert(
        rng.randrange(1001, 1200), rng.choice([rows[0], [rng.choice(ODD_LINES[:6])], [rng.choice(ODD_LINES)]])
    )
    content = end.join(map(delimiter.join, rows)).encode()
    # Spark reads bzip2 for the tasks, as it does any file that they cannot open.
    name, pack = [("a.gz", gzip.compress), ("a.txt", bytes), ("a.bz2", bz2.compress)][seed % 3]
    path = save(pack(content), name)
    careful = outcome(load, path, content, False)
    assert [outcome(load, path, content, True, on_driver) for on_driver in (False, True)] == [careful] * 2


@pytest.mark.thorough(but_every=5)
@pytest.mark.parametrize(
    ("top", "prefix", "is_all_scanned"),
    [
        ("# from to\n%1,2\n", "", True),
        ("src,dst\n", "v", True),
        ("src,dst\n#v1,v2\n", "v", False),
        ("# caf\xe9\n", "", False),
        ("# a\n1,007\n", "", False),
    ],
)
def test_lines_that_are_no_rows_need_no_careful_pass(spark, load, save, top, prefix, is_all_scanned):
    content = (top + "".join(f"{prefix}{at % 7},{prefix}{at % 5}\n" for at in range(99))).encode("latin-1")
    path = save(content)
    with truth.counted_jobs(spark) as jobs:
        wedgespark.open_graph(path, spark=spark).close()
    assert (not jobs) == is_all_scanned
    assert outcome(load, path, content, True, True) == outcome(load, path, content, False)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    ("prefix", "last"),
    [
        pytest.param("v", "v1\t v2", marks=pytest.mark.portable(slow=True)),
        ("", "1\t007"),
        pytest.param("", "1\t2.0", marks=pytest.mark.thorough),
    ],
)
def test_the_engine_gets_the_plain_lines_and_the_others(spark, save, prefix, last):
    lines = [f"{prefix}{u}\t{prefix}{v}" for u, v in truth.skewed(400).edges]
    path = save("\n".join(["# edges", *lines, last]))
    graph = truth.simple(line.replace(" ", "").removesuffix(".0").split("\t") for line in [*lines, last])
    result = wedgespark.triangles(path, spark=spark, count=9, engine="packed")
    assert truth.counts_of(graph).items() <= vars(result.graph).items()
    assert {
        frozenset(map(str, each.vertices)) for each in result.triangle_sample.triangles
    } <= truth.triangles_of(graph)


@pytest.mark.thorough
@pytest.mark.parametrize("prefix", ["", pytest.param("v", marks=pytest.mark.thorough)])
def test_unix_times_stay_on_the_fast_path(load, save, prefix):
    rows = [(f"{prefix}{at % 7}", f"{prefix}{at % 11}", 1_700_000_000_000 + at) for at in range(1200)]
    lines = [
        "at,src,dst",
        *(f"{at},{u},{v}" for u, v, at in rows),
        f"1700000000000.5,{prefix}1,{prefix}2",
        f",{prefix}1,{prefix}3",
    ]
    result, id = load(save("\n".join(lines)), time="at", in_tasks=True), str if prefix else int
    expected = [(u, v, 1000 * at) for u, v, at in rows]
    expected += [(f"{prefix}1", f"{prefix}2", 1_700_000_000_000_500), (f"{prefix}1", f"{prefix}3", None)]
    assert (result.is_direct, result.rows) == (True, Counter((id(u), id(v), at) for u, v, at in expected))
    with pytest.raises(InputError, match="line 2: the time '1700000000000' is a number among dates"):
        load(save("\n".join([*lines, f"2024-01-01,{prefix}1,{prefix}2"])), time="at", in_tasks=True)


def test_a_cut_gzip_file_is_refused_on_the_fast_path_too(load, save):
    content = gzip.compress("".join(f"{n} {n * n}\n" for n in range(40_000)).encode())
    for damaged, cause in ((content[:-99], "it is cut short"), (content[:-8] + bytes(8), "checksum")):
        with pytest.raises(InputError, match=rf"a\.gz: .*{cause}"):
            load(save(damaged, "a.gz"), in_tasks=True)


@pytest.mark.portable
def test_no_task_gets_more_of_a_long_gzip_file_than_a_batch_can_hold(spark, workspace, save, monkeypatch):
    monkeypatch.setattr("wedgespark.reading.tasks.ranges.PIECE_BYTES", 1_000)
    monkeypatch.setattr("wedgespark.reading.delivery.feeds.LARGEST_BATCH_BYTES", 30_000)
    monkeypatch.setattr("wedgespark.reading.delivery.feeds.limits_batch_bytes", lambda _: False)
    path = save(gzip.compress(b"1 2\n" * 5_000), "edges.gz")
    source, grammar = [locate(str(path), None)], Grammar(" ", 0, 1, True, (), True)
    scanned = RangeScan(source, Stamps({}, 0), grammar, True, None).in_tasks(workspace)
    pairs = scanned.direct(1).frame()
    sizes = pairs.groupBy(F.spark_partition_id()).agg(F.sum(F.length("body"))).collect()
    assert max(size for _, size in sizes) <= 30_000
    rows = scanned.frame().groupBy(F.spark_partition_id()).count().collect()
    assert (len(rows), sum(count for _, count in rows)) == (len(sizes), 5_000)
