"""Adjacency matrices as R and pandas write them."""

import pytest

from wedgespark.errors import InputError

CYCLE = [[int(column == (row + 1) % 5) for column in range(5)] for row in range(5)]
ARCS = set(zip("abcde", "bcdea", strict=True))


def text(rows, header=("", *"abcde"), labels="abcde"):
    labelled = [[label, *row] for label, row in zip(labels, rows, strict=True)] if labels else rows
    return "".join(",".join(map(str, row)) + "\n" for row in [*([header] if header else []), *labelled])


def with_diagonal(value, rows=CYCLE):
    return [[value if at == row else cell for at, cell in enumerate(cells)] for row, cells in enumerate(rows)]


@pytest.mark.parametrize("marker", ["NA", "-", "n/a"])
@pytest.mark.parametrize("header", [("", *"abcde"), "abcde", None])
def test_a_missing_entry_is_refused_until_it_is_named(converted, save, marker, header):
    path = save(text(with_diagonal(marker), header, "abcde" if header else None))
    with pytest.raises(InputError, match=f"(?s)matrix holds '{marker}'.*`null_value=`"):
        converted(path)
    result = converted(path, null_value=marker)
    assert result.arcs == (ARCS if header else set(zip("01234", "12340", strict=True)))
    assert result.warnings == ""


def test_a_number_may_stand_for_missing_unless_it_is_a_vertex(converted, save):
    assert converted(save(text(with_diagonal(9))), null_value="9").arcs == ARCS
    with pytest.raises(InputError, match="'3' is a vertex of the matrix"):
        converted(save(text(with_diagonal(3), None, None)), format="matrix", null_value="3")


def test_nan_is_no_edge_with_a_warning_until_it_is_named(converted, save):
    path = save(text(with_diagonal("nan")))
    assert (converted(path).arcs, "`null_value=`" in converted(path).warnings) == (ARCS, True)
    assert converted(path, null_value="nan").warnings == ""


def test_booleans_and_weights(converted, save):
    assert converted(save(text([[str(bool(cell)).upper() for cell in row] for row in CYCLE]))).arcs == ARCS
    dense = [[row + 2 * column + 1 for column in range(5)] for row in range(5)]
    assert len(converted(save(text(dense))).arcs) == 25


@pytest.mark.parametrize(("header", "width"), [("vwxyz", 5), (("id", *"vwxyz"), 5), ("vwx", 3)])
def test_numbered_rows_of_two_sets(converted, save, header, width):
    path = save(text([row[:width] for row in CYCLE], header, range(70, 75)))
    with pytest.raises(InputError, match="`bipartite=True`"):
        converted(path)
    expected = {(f"left:{70 + (at - 1) % 5}", f"right:{name}") for at, name in enumerate("vwxyz"[:width])}
    assert converted(path, bipartite=True).arcs == expected


def test_a_header_of_numbers_needs_the_option(converted, save):
    path = save(text(CYCLE[:2], range(11, 16), None))
    result = converted(path, format="matrix", bipartite=True, header=True)
    assert result.arcs == {("left:0", "right:12"), ("left:1", "right:13")}


def test_a_repeated_label_draws_a_warning(converted, save):
    assert "share a label" in converted(save(text(CYCLE, ("", *"abcda"), "abcda"))).warnings


@pytest.mark.parametrize(
    "content",
    [
        "1,2,NA\n2,3,NA\n3,1,NA\n",
        "1,2,NA,NA,NA\n2,3,NA,NA,NA\n3,4,NA,NA,NA\n4,5,NA,NA,NA\n5,1,NA,NA,NA\n",
        '"from" "to" "w"\n"1" 0 1 1\n"2" 1 0 1\n"3" 1 1 0\n',
    ],
)
def test_an_edge_list_is_no_matrix(open_parts, save, content):
    assert open_parts(save(content)).detected["format"] != "matrix"
