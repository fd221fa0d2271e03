"""The formats that the driver reads."""

import json
import subprocess
import sys
from itertools import pairwise

import networkx as nx
import openpyxl
import pyarrow as pa
import pytest
import scipy.sparse

import wedgespark
from wedgespark.errors import InputError

GRAPHML = (
    '<graphml><graph edgedefault="{}"><node id="a"/><node id="b"/><node id="c"/><node id="z"/>'
    "{}</graph></graphml>"
)
NODES = [{"id": name} for name in "abcz"]
LINKS = [{"source": "a", "target": "b"}, {"source": "b", "target": "c"}]
GML = (
    "graph [ directed {} "
    + "".join(f'node [ id {at} label "{name}" ] ' for at, name in enumerate("abcz"))
    + "edge [ source 0 target 1 ] edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"
)
PAJEK = (
    '% by hand\n*Network x\n*Vertices 4\n1 "a" 0.1 0.2\n2 b\n3 "c"\n4 "z"\n{}\n'
    "*Partition p\n*Vertices 4\n1\n1\n2\n2\n"
)
PATH = '<edge source="a" target="b"/><edge source="b" target="c"{}/>'
FORMS = {
    "graphml": (GRAPHML.format("undirected", PATH.format("")), "ab bc", True),
    "graphml, directed": (GRAPHML.format("directed", PATH.format("")).encode("utf-16"), "ab bc", False),
    "graphml, mixed": (GRAPHML.format("directed", PATH.format(' directed="false"')), "ab bc cb", False),
    "gml": (GML.format(0), "ab bc", True),
    "gml, directed": (GML.format(1).encode("utf-8-sig"), "ab bc", False),
    "pajek": (PAJEK.format("*Edgeslist\n1 2\n2 3"), "ab bc", True),
    "pajek, mixed": (PAJEK.format('*Arcs :1 "likes"\n1 2 0.5\n*Edges\n2 3'), "ab bc cb", False),
    "pajek, matrix": (PAJEK.format("*Matrix\n0 1 0 0\n0 0 2 0\n0 0 0 0\n0 0 0 0"), "ab bc", False),
    "node-link": (json.dumps({"nodes": NODES, "edges": LINKS, "directed": False}, indent=1), "ab bc", True),
    "d3": (
        json.dumps({"nodes": NODES, "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}),
        "ab bc",
        False,
    ),
    "cytoscape": (
        json.dumps(
            {
                "elements": {
                    "nodes": [{"data": each} for each in NODES],
                    "edges": [{"data": each} for each in LINKS],
                }
            }
        ),
        "ab bc",
        False,
    ),
    "lists": ('{"a": ["b"], "b": ["c"], "z": []}', "ab bc", False),
    "labelled matrix": (",a,b,c,z\na,0,1,0,0\nb,0,0,1,0\nc,0,0,0,0\nz,0,0,0,0\n", "ab bc", False),
}


@pytest.mark.thorough(but_every=5)
@pytest.mark.parametrize("form", FORMS)
def test_isolated_vertices_and_direction_are_kept(graph_of, save, form):
    content, arcs, symmetric = FORMS[form]
    result = graph_of(save(content, "graph"))
    assert (result.arcs, set(result.graph)) == (set(map(tuple, arcs.split())), set("abcz"))
    assert (result.table.symmetric, result.warnings) == (symmetric, "")


@pytest.mark.parametrize(
    "text",
    [
        '[\n {"w": 0.5, "src": 1, "dst": 2},\n {"w": 0.5, "src": 2, "dst": 3}\n]',
        "[[1, 2], [2, 3]]",
        "[1, 2]\n[2, 3]\n",
        '{"src": [1, 2], "dst": [2, 3]}',
        "1.0e+00 2 " * 8 + "\n" + "2.0e+00 3 " * 8,
    ],
)
@pytest.mark.thorough
def test_other_shapes_of_an_edge_list(graph_of, save, text):
    assert graph_of(save(text)).arcs == {("1", "2"), ("2", "3")}


def test_a_matrix_of_two_sets_needs_the_option(graph_of, save):
    path = save("1,0,0,0,1\n0,1,0,0,0\n0,0,0,0,1\n")
    with pytest.raises(InputError, match=r"(?s)matrix.*`bipartite=True`"):
        graph_of(path)
    result = graph_of(path, bipartite=True)
    assert (len(result.graph), len(result.edges), result.table.bipartite) == (8, 4, True)


@pytest.mark.portable
def test_a_workbook_is_a_folder_of_sheets(graph_of, tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "README": [["Who pays whom"]],
        "Nodes": [["Id", "Label"], *([n, f"p{n}"] for n in (1, 2, 3, 9))],
        "Edges": [[], [None, "Weight", "Source", "Target"], [None, 0.5, 1, 2.0], [None, 1.5, 2, 3]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    result = graph_of(tmp_path / "book.xlsx")
    assert (result.arcs, len(result.graph)) == ({("1", "2"), ("2", "3")}, 4)
    assert (result.detected["format"], result.detected["src"]) == ("xlsx", "Source")
    assert len(graph_of(tmp_path / "book.xlsx/Edges").graph) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            '<!DOCTYPE graphml [<!ENTITY a "aaaa">]>' + GRAPHML.format("directed", "&a;"),
            "entities are not expanded",
        ),
        (
            '<!DOCTYPE graphml [<!ENTITY a SYSTEM "other.txt">]><graphml>&a;</graphml>',
            "entities are not expanded",
        ),
        (GRAPHML.format("directed", "")[:-5], "not whole XML"),
        (GRAPHML.format("directed", "</graph><graph>"), "a second graph"),
        (GML.format(0)[:-3], "Parse error"),
        (GML.format(0) + GML.format(0), "a second graph"),
        ("graph [ node [ id 1 graph [ node [ id 2 ] ] ] ]", "a second graph"),
        (GRAPHML.format("directed", '<locator href="b.graphml"/>'), "another file"),
        (
            '<!DOCTYPE graphml SYSTEM "g.dtd">' + GRAPHML.format("directed", '<node id="a&uuml;"/>'),
            "entity in an id",
        ),
        (PAJEK.format("*Edges\n1 2") + "*Vertices 2\n*Edges\n1 2\n", "a second network"),
        ("*Vertices 2\n/* a\n*Edges\n1 2\n", "never closed"),
        ("1," * 2**20 + ",1\n" + "2,," + "2," * 2**20 + "\n", "an empty cell"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not a vertex from 1 to 2"),
        ("*Vertices 99999999999\n", "too many vertices"),
        ('{"src": {"0": 1}, "dst": {"0": 2}}', "orient='records'"),
        (json.dumps({"nodes": NODES[:2], "links": LINKS}), "not among its nodes"),
        ("1," * 2**20 + "1\n" + "2," * 9 + "2\n", "not two rows of one length"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(open_parts, save, content, message):
    with pytest.raises(InputError, match=message):
        open_parts(save(content))


def test_a_file_past_the_limit_is_refused_unread(open_parts, save):
    path = save(GML.format(0) + " " * 70_000)
    with path.open("ab") as file:
        file.truncate(2**29 + 1)
    with pytest.raises(InputError, match="over 512 MiB, the limit for GML"):
        open_parts(path)


def test_a_missing_reader_is_named_with_its_install_command(open_parts, save, monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    with pytest.raises(InputError, match=r"pip install 'wedgespark\[formats\]'"):
        open_parts(save(GML.format(0)))


@pytest.mark.slow
def test_no_optional_reader_is_imported_before_it_is_needed():
    optional = {"igraph", "openpyxl", "deltalake", "defusedxml"}
    code = f"import sys, wedgespark.reading; print(*{optional} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


def test_gml_entities_are_decoded_once(converted, tmp_path, save):
    labels = ["Zürich", "Łódź", "&#252;", "&amp;", 'a "b" & c', "😀"]
    nx.write_gml(nx.path_graph(labels), tmp_path / "a.gml")
    assert converted(tmp_path / "a.gml").arcs == set(pairwise(labels))
    written = {
        "K&ouml;ln": "Köln",
        "&#xE9;": "é",
        "&amp;#233;": "&#233;",
        "&amp;lt;": "&lt;",
        "Genève": "Genève",
    }
    written |= {label: label for label in ("AT&T", "&no;", "&#55296;")}
    nodes = "".join(f'node [ id {at} label "{label}" ]\n' for at, label in enumerate(written))
    assert converted(save(f"graph [\n{nodes}]".encode("latin-1"))).vertices == set(written.values())


@pytest.mark.parametrize(
    "content",
    [
        'Creator "me" Version 2 ' + GML.format(0),
        "# a comment\n" * 9_000 + GML.format(0),
        GML.format('0 comment "graph [ node [" graph [ name "x" ]') + "\n# graph [ node [\n",
        *(
            above + PAJEK.format("*Edges 2\n# source target\n1 2\n2 3")
            for above in ("# a\n\n", "// a\n", "/* a\n*b\n*/\n", "% a comment\n" * 9_000)
        ),
    ],
    ids=lambda value: value[:20],
)
def test_comments_change_nothing(converted, save, content):
    result = converted(save(content))
    assert (result.arcs, result.vertices, result.warnings) == ({("a", "b"), ("b", "c")}, set("abcz"), "")


def test_a_title_above_pajek_is_reported_until_it_is_a_comment(converted, save):
    content = "My network\n*Vertices 2\n1 Genève\n2 b\n*Arcs\n1 2\n".encode("cp1252")
    assert "Start each with %" in converted(save(content)).warnings
    result = converted(save(b"%" + content), encoding="cp1252")
    assert (result.arcs, result.warnings) == ({("Genève", "b")}, "")


def test_a_second_arrow_stream_is_refused(open_parts, save):
    sink, table = pa.BufferOutputStream(), pa.table({"src": [1], "dst": [2]})
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    stream = sink.getvalue().to_pybytes()
    assert open_parts(save(stream)).parts[0].tally.size == 1
    with pytest.raises(InputError, match="more data follows its Arrow stream"):
        open_parts(save(2 * stream))


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("it's.gexf", nx.write_gexf),
        ("a.npz", lambda graph, path: scipy.sparse.save_npz(path, nx.to_scipy_sparse_array(graph))),
    ],
)
def test_the_recipe_for_a_format_that_is_not_read(open_parts, tmp_path, name, write):
    write(nx.karate_club_graph(), tmp_path / name)
    with pytest.raises(InputError, match=r"read_gexf|load_npz") as refusal:
        open_parts(tmp_path / name)
    result = eval(
        str(refusal.value).splitlines()[1], {"networkx": nx, "scipy": scipy, "wedgespark": wedgespark}
    )
    assert (result.graph.vertices, result.graph.edges, result.triangles.estimate) == (34, 78, 45)
