"""Inputs that invite a wrong answer. Their `truth.json` says what each must give."""

import json
import os
from pathlib import Path

import networkx as nx
import pytest

from wedgespark.cli.flags import flag, with_flags
from wedgespark.cli.main import main
from wedgespark.errors import InputError

TRUTH = Path(os.environ.get("WEDGESPARK_DATA", "absent")) / "misreads/truth.json"
CASES = json.loads(TRUTH.read_text()) if TRUTH.exists() else {}


def arguments(data, name):
    folder, options = data / "misreads", dict(CASES[name].get("options", {}))
    if "vertices" in options:
        options["vertices"] = folder / options["vertices"]
    return folder / CASES[name].get("input", name), options


def check(case, counts, refusal, warnings):
    if counts != (case["vertices"], case["edges"], case["triangles"]):
        assert case["expect"] != "right", refusal or counts
        told = refusal or (warnings if case["expect"] == "right or told" else "")
        assert told, counts
        assert case["says"] in with_flags(told)


@pytest.mark.thorough(but_every=5)
@pytest.mark.parametrize("name", CASES)
def test_what_is_read(graph_of, data, name):
    path, options = arguments(data, name)
    try:
        result = graph_of(path, **options)
    except InputError as refusal:
        check(CASES[name], None, str(refusal), "")
        return
    triangles = 0 if result.table.bipartite else sum(nx.triangles(result.graph).values()) // 3
    check(CASES[name], (len(result.graph), len(result.edges), triangles), "", result.warnings)


@pytest.mark.thorough
@pytest.mark.usefixtures("spark")
@pytest.mark.parametrize("name", CASES)
def test_the_command_line(data, capsys, name):
    path, options = arguments(data, name)
    flags = [flag(key) if value is True else f"{flag(key)}={value}" for key, value in options.items()]
    status = main(["estimate", str(path), "--json", *flags])
    printed = capsys.readouterr()
    if status:
        assert status == 2, printed.err
        check(CASES[name], None, printed.err, "")
        return
    found = json.loads(printed.out)
    counts = found["graph"]["vertices"], found["graph"]["edges"], found["triangles"]["estimate"]
    check(CASES[name], counts, "", printed.err)
