"""Generated files give the right edges or an `InputError`, and never another exception."""

import csv
import io
from collections import Counter

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.reading.formats.text.dialect import Dialect

NUMBERS = st.integers(-5, 2**40).map(str)
WORDS = st.text("abé表 ,;|\"'.-#1", max_size=4).map("x{}y".format)
HEADERS = st.sampled_from([None, ("src", "dst", "note"), ("From", "To", "Weight")])


@st.composite
def saved_graphs(draw):
    """The edges, and the bytes that Python's CSV writer makes of them."""
    ids = draw(st.lists(draw(st.sampled_from([NUMBERS, WORDS])), min_size=1, max_size=4))
    edges = draw(st.lists(st.tuples(st.sampled_from(ids), st.sampled_from(ids)), min_size=1, max_size=8))
    extra = draw(st.sampled_from([(), ("0.5",), ("a note",)]))
    header, end = draw(HEADERS), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    delimiter = draw(st.sampled_from(",;\t| "))
    # Without a header, nothing could tell the sign between two ids from a sign inside one.
    is_plain = header or all(id.lstrip("-").isdigit() for id in ids)
    quoting = draw(st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])) if is_plain else csv.QUOTE_ALL
    text = io.StringIO()
    text.write(draw(st.sampled_from(["", "# a comment, with a comma" + end, end])))
    writer = csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting)
    writer.writerows([header[: 2 + len(extra)]] if header else [])
    writer.writerows(edge + extra for edge in edges)
    return edges, text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("generated") / "edges"


def is_doubt(refusal):
    return "may be a header or data" in str(refusal) or "Give `delimiter=`" in str(refusal)


@settings(max_examples=500)
@given(saved_graphs())
@pytest.mark.slow
def test_the_layout_is_right_or_in_doubt(sniff, path, graph):
    edges, content = graph
    path.write_bytes(content)
    try:
        outcome = sniff(path).pairs == edges
    except InputError as refusal:
        outcome = is_doubt(refusal)
    assert outcome


@settings(max_examples=6)
@given(saved_graphs())
@pytest.mark.thorough
def test_spark_gives_the_right_edges_or_doubt(load, path, graph):
    edges, content = graph
    path.write_bytes(content)
    try:
        outcome = Counter(tuple(map(str, row)) for row in load(path).rows.elements()) == Counter(edges)
    except InputError as refusal:
        outcome = is_doubt(refusal)
    assert outcome


PIECES = [
    "1",
    "2.5",
    "a",
    "src",
    "dst",
    "NA",
    "é",
    "sep=",
    "%%MatrixMarket",
    "% bip",
    '{"a":',
    *'\n\n,;\t "#\\}',
]


@settings(max_examples=800)
@given(
    st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=16).map("".join).map(str.encode),
    st.fixed_dictionaries({"header": st.none() | st.booleans(), "src": st.sampled_from([None, "a", 2, 3])}),
)
@example(b"\xff\xfe1", {})
@pytest.mark.slow
def test_any_bytes_give_ids_from_the_file_or_a_refusal(sniff, path, content, options):
    path.write_bytes(content)
    try:
        ids = {id for pair in sniff(path, **options).pairs for id in pair}
    except InputError:
        return
    if content.isascii() and not set(content) & set(b'\0"'):
        assert [id for id in ids if id not in content.decode() or id != id.strip(" ")] == []


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@settings(max_examples=2)
@given(st.lists(st.text('ab ,\t"\\', min_size=2, max_size=9), min_size=150, max_size=150, unique=True))
def test_the_driver_and_the_executors_split_alike(spark, delimiter, lines):
    dialect, line = Dialect(delimiter), F.col("line")
    frame = spark.range(1).select(F.explode(F.split(F.lit("\n".join(lines)), "\n")).alias("line"))
    split = frame.select(line, F.transform(dialect.fields(line), lambda field: dialect.unquote(field)))
    assert dict(split.collect()) == {each: dialect.split(each) for each in lines}
