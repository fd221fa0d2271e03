"""Text that is no table is refused, and tables that only resemble such text are still read."""

import igraph
import networkx as nx
import pytest

from wedgespark.errors import InputError

GRAPH = nx.relabel_nodes(nx.gnm_random_graph(20, 60, seed=1), lambda vertex: f"v{vertex}")


@pytest.mark.parametrize("weights", [None, "weight"])
def test_lgl_is_refused_and_its_remedy_works(open_parts, graph_of, tmp_path, weights):
    path, new = str(tmp_path / "graph"), str(tmp_path / "new")
    igraph.Graph.TupleList([(*edge, 2) for edge in GRAPH.edges], weights=True).write_lgl(
        path, weights=weights
    )
    with pytest.raises(InputError, match=r"LGL.*\n.*Read_Lgl\(FILE\).write_ncol\(NEW\)"):
        open_parts(path)
    igraph.Graph.Read_Lgl(path).write_ncol(new, weights=weights)
    assert graph_of(new).edges == set(map(frozenset, GRAPH.edges))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 Ann\n2 Bo\n3 Cy\n#\n1 2\n2 3\n", "vertices above its edges"),
        ("# Nodes\na,x\nb,x\nc,y\n# Edges\na,b\nb,c\n", "vertices above its edges"),
        ("id,age\n1,30\n2,31\n3,40\n\nsource,target\n1,2\n2,3\n", "vertices above its edges"),
        ("a b\nb c\n*Arcs :2 likes\nc a\n", "starts a section"),
        ("1 2\n2 3\n[edges]\n3 1\n", "starts a section"),
        ("{'a': ['b', 'c'], 'b': ['c']}\n", "one document"),
        ("[(1, 2), (2, 3)]\n", "one document"),
    ],
)
def test_sections_are_no_table(open_parts, save, text, message):
    with pytest.raises(InputError, match=message):
        open_parts(save(text))


def test_format_text_reads_each_line_as_an_edge(load, save):
    assert len(load(save("1 7\n2 8\n3 9\n#\n1 2\n"), format="text").rows) == 4


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("1 2\n2 3\n3 1\n#\n1 3\n", ""),
        ("# 2019\n1 2\n1 3\n# 2020\n2 3\n2 4\n", ""),
        ("# mine\n1 2\n2 3\n", ""),
        ("1 2 5\n2 3\n3 1 5\n", ""),
        ("# 1\n1 2\n2 3\n# 2\n3 1\n# 3\n1 3\n", "may be an LGL file"),
        ("1 7\n2 8\n3 9\n\n1 2\n", "seems to list vertices"),
        ("1 2 3 4\n1 5 6 7\n1 8 9\n2 3\n", "`format='adjlist'`"),
    ],
)
def test_tables_with_comments_or_an_optional_field_are_read(open_parts, save, text, warning):
    found = open_parts(save(text)).warnings
    assert warning in found if warning else not found


@pytest.mark.parametrize("first", ["7\t8\t-\n", ""])
@pytest.mark.parametrize("ids", ["{}\t{}", "a{}\ta{}"])
def test_prose_in_a_field_decides_neither_delimiter_nor_header(sniff, save, first, ids):
    rows = [ids.format(at, at + 1) for at in range(9)]
    found = sniff(save(first + "".join(f"{row}\tmoved from here to there\n" for row in rows)), header=False)
    assert found.pairs[-9:] == [tuple(row.split("\t")) for row in rows]


@pytest.mark.parametrize("name", ["{}", "p{}"])
def test_a_header_above_lists_of_neighbors(open_parts, graph_of, save, name):
    graph = nx.relabel_nodes(GRAPH, lambda vertex: name.format(vertex[1:]))
    path = save("\n".join(["who,one,two,three", *nx.generate_adjlist(graph, ",")]), "edges.adjlist")
    assert "`header=True` or `header=False`" in open_parts(path).warnings
    assert graph_of(path, header=True).edges == set(map(frozenset, graph.edges))
