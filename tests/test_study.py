"""The accuracy study takes any folder of graphs."""

import networkx as nx
import pytest

from studying.__main__ import main
from tests import truth


@pytest.mark.thorough
@pytest.mark.usefixtures("spark")
def test_graphs_without_known_values_get_them_from_exact(tmp_path, capsys):
    graph = nx.powerlaw_cluster_graph(300, 8, 0.5, seed=1)
    (tmp_path / "friends.csv").write_text("from,to\n" + "".join(f"u{u},u{v}\n" for u, v in graph.edges))
    main([str(tmp_path), "--runs", "2", "--only", "paper", "sets", "speed"])
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in capsys.readouterr().out.splitlines()]
    values = truth.measures_of(graph)
    figures = [f"{values['global_clustering']:.4f}", f"{values['local_clustering']:.4f}", f"{graph.size():,}"]
    assert [row[1] for row in rows if row[:1] == ["friends"]] == figures
    assert next(row for row in rows if row[:1] == ["group triangles"])[1].endswith("of 6")
