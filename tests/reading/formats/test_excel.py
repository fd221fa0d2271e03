"""Cells and sheets of a workbook that do not hold what they show."""

import zipfile

import openpyxl
import pandas as pd
import pytest

from wedgespark.errors import InputError

EDGES = [["src", "dst"], ["a", "b"], ["a", "c"], ["b", "c"]]
TRIANGLE = {("a", "b"), ("a", "c"), ("b", "c")}


@pytest.fixture
def workbook(tmp_path):
    def workbook(sheets, hidden=(), merged=(), edit=lambda xml: xml):
        book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        book.remove(book.active)
        for title, rows in (sheets if isinstance(sheets, dict) else {"Sheet": sheets}).items():
            sheet = book.create_sheet(title)
            sheet.sheet_state = "hidden" if title in hidden else "visible"
            for row in rows:
                sheet.append(row)
        for cells in merged:
            book.worksheets[0].merge_cells(cells)
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: edit(archive.read(name)) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        return path

    return workbook


def computed(value, kind="n"):
    """Gives the formula in B5 a stored result."""

    def edit(xml):
        xml = xml.replace(b'<c r="B5"><f>', f'<c r="B5" t="{kind}"><f>'.encode())
        return xml.replace(b"<v />", b"<v/>").replace(b"<v/>", f"<v>{value}</v>".encode())

    return edit


def test_merged_ids_are_refused_until_pandas_repeats_them(graph_of, tmp_path):
    path = tmp_path / "book.xlsx"
    table = pd.DataFrame(EDGES[1:], columns=EDGES[0]).groupby(["src", "dst"]).size().rename("weight")
    table.to_excel(path)
    with pytest.raises(InputError, match=r"(?s)Sheet1: the cells A2:A3 are merged.*merge_cells=False"):
        graph_of(path)
    table.to_excel(path, merge_cells=False)
    assert graph_of(path).arcs == TRIANGLE


def test_error_cells_are_refused_until_they_are_named(graph_of, workbook):
    path = workbook([*EDGES, ["a", "#N/A"], ["#REF!", "b"]])
    with pytest.raises(InputError, match=r"(?s)cell B5.*`null_value=\['#N/A', '#REF!'\]`"):
        graph_of(path)
    with pytest.raises(InputError, match="cell A6"):
        graph_of(path, null_value="#N/A")
    assert graph_of(path, null_value=["#N/A", "#REF!"]).arcs == TRIANGLE


@pytest.mark.parametrize(
    ("sheets", "given", "cell"),
    [
        ([*EDGES, ["c", "=A2"]], {}, "B5"),
        ([*EDGES, ["c", "=A2"]], {"edit": computed(0)}, "B5"),
        ([[], [None, "w", "src", "dst"], [None, 1, 2, 3], [None, 1, 3, "=C3"]], {}, "D4"),
        ([["=1+0", 2, 7], ["=2+0", 3, 8]], {}, "A1"),
        ([["=1+0", "=2+0"]], {}, "A1"),
        ([[None, *"abc"], ["a", 0, 1, 1], ["b", 1, 0, "=1+0"], ["c", 1, 1, 0]], {}, "D3"),
        ({"Edges": EDGES, "Nodes": [["id"], ["a"], ["b"], ["c"], ["=A2"]]}, {}, "A5"),
    ],
)
def test_a_formula_with_no_result_is_refused(open_parts, workbook, sheets, given, cell):
    with pytest.raises(InputError, match=f"cell {cell}: its formula was never computed"):
        open_parts(workbook(sheets, **given))


@pytest.mark.parametrize(
    ("sheets", "given"),
    [
        ([*EDGES, ["c", "=A2"]], {"edit": computed("a", "str")}),
        ([*EDGES, ["c", '=""']], {"edit": computed("", "str")}),
        ([*EDGES, ["c", "=0"]], {"edit": lambda xml: computed(0)(xml).replace(b'fullCalcOnLoad="1"', b"")}),
        ([["src", "dst", "w"], ["a", "b", "#DIV/0!"], ["a", "c", "=1+1"]], {}),
        ([["team", "src", "dst"], ["x", "a", "b"], [None, "a", "c"]], {"merged": ["A2:A3"]}),
        ([["Who pays whom", None, "=TODAY()"], [], *EDGES], {"merged": ["A1:B2"]}),
        ([*EDGES, ["Source: a survey"]], {"merged": ["A5:B6"]}),
        ([["src", "dst", "w"], ["a", "b", 1], [None, None, 2]], {"merged": ["A2:A3", "B2:B3"]}),
        ({"Edges": EDGES, "Nodes": [["id", "age"], ["a", "#N/A"], ["b", "=1+1"], ["c", 3]]}, {}),
        ({"Edges": EDGES, "README": [["Rows", "=COUNTA(Edges!A:A)"]]}, {}),
    ],
)
def test_such_cells_do_no_harm_where_they_are_not_read(open_parts, workbook, sheets, given):
    detected = open_parts(workbook(sheets, **given)).detected
    assert (detected["src"], detected["dst"]) == ("src", "dst")


def test_a_hidden_sheet_is_reported_and_may_be_named(converted, graph_of, workbook):
    path = workbook({"Summary": [["year", "n"], [2020, 3]], "Edges": EDGES, "Empty": []}, hidden=["Edges"])
    result = converted(path)
    assert set(result.left_out) == {f"{path}/Edges", f"{path}/Empty"}
    assert "hidden" in result.warnings
    named = graph_of(result.warnings.partition("name it: ")[2].splitlines()[0])
    assert (named.arcs, named.warnings) == (TRIANGLE, "")
    assert set(named.table.left_out) == {f"{path}/Summary", f"{path}/Empty"}


def test_only_the_named_sheet_is_checked(converted, workbook):
    path = workbook({"One": [*EDGES, ["a", "#N/A"]], "Two": EDGES})
    assert converted(path / "Two").warnings == ""
    with pytest.raises(InputError, match="holds no Three"):
        converted(workbook({"One": EDGES}) / "Three")


def test_a_workbook_whose_values_are_all_hidden_is_refused(open_parts, workbook):
    with pytest.raises(InputError, match=r"hidden.*book\.xlsx/Edges"):
        open_parts(workbook({"Empty": [], "Edges": EDGES}, hidden=["Edges"]))


def test_a_sheet_that_another_input_names_is_not_left_out(load, workbook):
    path = workbook(
        {"Edges": EDGES, "More": [EDGES[0], ["c", "d"]], "README": [["Who pays"]]}, hidden=["More"]
    )
    result = load(path, path / "More")
    assert (result.table.size, result.table.left_out, result.warnings) == (4, (f"{path}/README",), "")
