"""Inputs that users of other graph libraries reported, and the remedy that each message names."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

import wedgespark
from wedgespark.cli.flags import with_flags

FOLDER = Path(os.environ.get("WEDGESPARK_DATA", "absent")) / "reported"
CASES = json.loads((FOLDER / "truth.json").read_text()) if FOLDER.exists() else {}
REMEDIES = {
    "zero_weights.csv": {"where": "weight != 0"},
    "header_0_1_2.csv": {"header": True},
    "weight_position.txt": {"weight": 3},
    "weights_decimal_comma.csv": {"decimal": ","},
    "hour_stamps.csv": {"time_format": "yyyyMMddHH"},
    "grid_decimal_comma.csv": {"decimal": ","},
    "dotted_amounts.csv": {"decimal": ","},
    "column_order": {"src": "user", "dst": "friend"},
}


def run(spark, path, case, **more):
    """Whether the numbers are the true ones, and the warnings."""
    command = wedgespark.estimate if "windows" in case else wedgespark.exact
    result = command(path, spark=spark, **case.get("options", {}) | more)
    windows = [
        {"start": each.start[:10], "edges": each.graph.edges, "triangles": each.triangles.estimate}
        for each in result.windows or ()
    ]
    counts = result.graph.vertices, result.graph.edges, result.triangles.estimate
    measures = {name: getattr(result, name).estimate for name in case.get("measures", ())}
    expected = (case["vertices"], case["edges"], case["triangles"]), case.get("windows", [])
    is_right = (counts, windows) == expected and measures == pytest.approx(case.get("measures", {}), rel=1e-9)
    return is_right, "\n".join(result.run.warnings)


@pytest.mark.thorough(but_every=5)
@pytest.mark.parametrize("name", CASES)
def test_it_is_right_or_says_why_not(spark, name):
    case = CASES[name]
    try:
        is_right, told = run(spark, FOLDER / name, case)
        assert is_right or case["expect"] == "right or told"
    except wedgespark.InputError as refusal:
        is_right, told = False, str(refusal)
        assert case["expect"] != "right", told
    assert is_right or case["says"] in with_flags(told)


@pytest.mark.thorough(but_every=8)
@pytest.mark.parametrize("name", REMEDIES)
def test_the_named_option_gives_the_true_numbers(spark, data, name):
    assert run(spark, FOLDER / name, CASES[name], **REMEDIES[name]) == (True, "")


def test_so_does_the_named_change_to_the_file(spark, data, tmp_path):
    pd.read_parquet(FOLDER / "pivot.parquet").to_csv(tmp_path / "pivot.csv")
    assert run(spark, tmp_path / "pivot.csv", CASES["pivot.parquet"], format="matrix") == (True, "")
    rows = pd.read_csv(FOLDER / "gephi_type.csv")
    back = rows[rows.Type == "Undirected"].rename(columns={"Source": "Target", "Target": "Source"})
    assert run(spark, pd.concat([rows, back]), CASES["gephi_type.csv"]) == (True, "")
    assert run(spark, rows, CASES["gephi_type.csv"], where="true")[1] == ""
