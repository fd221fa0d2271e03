import pytest

from wedgespark.errors import InputError
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.roles import EdgeColumns, VertexColumns


@pytest.mark.parametrize(
    ("names", "src", "dst", "expected"),
    [
        (["a", "b", "c"], None, None, (0, 1)),
        (["weight", "TO", "From"], None, None, (2, 1)),
        (["id", "source_id", "target_id"], None, None, (1, 2)),
        (["src_id", "dst_id", "src", "dst"], None, None, (2, 3)),
        ([":TYPE", ":START_ID(User)", ":END_ID(User)"], None, None, (1, 2)),
        (["Unnamed: 0", "a", "b"], None, None, (1, 2)),
        (["w", "src", "dst"], "dst", None, (2, 1)),
        (["a", "b", "c"], None, "a", (1, 0)),
        (["a", "A", "c"], "A", "3", (1, 2)),
        (["2", "x", "y"], "2", "3", (0, 2)),
    ],
)
def test_edge_columns(names, src, dst, expected):
    assert tuple(EdgeColumns({"src": src, "dst": dst}).pick(Preview.of(names), "t").values()) == expected


def test_the_vertex_id_is_the_column_named_id_or_else_the_first():
    columns = VertexColumns({"id": None, "value": None})
    assert columns.pick(Preview.of(["name", "ID"]), "t") == {"id": 1}
    assert columns.pick(Preview.of(["name", "age"]), "t") == {"id": 0}


def test_one_column_is_too_few():
    with pytest.raises(InputError, match="t has no column left for `dst=`"):
        EdgeColumns({"src": None, "dst": None}).pick(Preview.of(["a"]), "t")
