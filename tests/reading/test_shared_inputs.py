"""One graph in the shapes that users bring. Its `truth.json` says what each must give."""

import json
import os
from pathlib import Path

import networkx as nx
import pytest

from wedgespark.cli.flags import with_flags

TRUTH = Path(os.environ.get("WEDGESPARK_DATA", "absent")) / "inputs/truth.json"
CASES = json.loads(TRUTH.read_text()) if TRUTH.exists() else {}
GUESSED = {"contacts.tsv", "neighbors.tsv"}


@pytest.mark.thorough(but_every=5)
@pytest.mark.parametrize("name", CASES)
def test_case(graph_of, data, name):
    case = CASES[name]
    result = graph_of(data / "inputs" / case.get("input", name), **case.get("options", {}))
    if name == "ratings.csv":
        assert "`bipartite=True`" in result.warnings
        return
    graph = result.graph
    found = len(graph), graph.number_of_edges(), sum(nx.triangles(graph).values()) // 3
    assert found == (case["vertices"], case["edges"], case["triangles"])
    assert case["says"] in with_flags(result.warnings) if name in GUESSED else result.warnings == ""
    assert {"src", "dst"} <= result.detected.keys()
