import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from wedgespark.display.text import shortened_apart, width
from wedgespark.results import Plan

ESTIMATE = """\
Input    data/edges.csv
Read as  text, comma separated, header, columns from and to
Rows     5,110 read; dropped 3 self-loops, 100 duplicates, 7 with a missing id
Graph    1,200 vertices, 5,000 edges, 90,000 wedges, largest degree 300
Run      estimate, seed 7, packed engine, 1.5 s

Measure                          Estimate    99.9% interval  Samples
-------------------------------  --------  ----------------  -------
Global clustering                  0.2500  0.2401 to 0.2621   38,005
Triangles                           7,500    7,203 to 7,863   38,005
Local clustering (degree 2+)       0.5000  0.4900 to 0.5100   38,005
Local clustering (all vertices)    0.4000  0.3920 to 0.4080   38,005

By degree
Degree   Vertices  Clustering     +/-  Triangles    +/-
-------  --------  ----------  ------  ---------  -----
2              40      0.7500   exact         28  exact
257-512         1      0.2500  0.0121      7,500    363

Each interval on its own holds the true value with 99.9% confidence; +/- is its longer side."""


def rows(result):
    return [" ".join(line.split()) for line in str(result).splitlines()]


def test_an_estimate(estimate):
    assert str(estimate) == ESTIMATE


def test_the_other_commands(empty, doulion, triangles, directed):
    assert {"Global clustering n/a", "Triangles 0", "Rows 0 read; dropped none"} <= set(rows(empty))
    assert "Triangles 7,500" in rows(doulion)
    assert "confidence" not in str(empty) + str(doulion)
    assert "1 18446744073709551616 -3 2 4 300" in rows(triangles)
    assert "Share with degree ratio 10+ 0.5000 0.0100 to 0.9900 2" in rows(triangles)
    assert {"Reciprocity 0.0315", "030C cycle 3,750 182", "mutual_mutual 0 n/a"} <= set(rows(directed))
    assert rows(Plan(38_005, 0.01, 0.001))[0].startswith("Samples 38,005 wedges")


def test_long_lists_are_abridged_to_fit(crowded):
    lines = str(crowded).splitlines()
    assert len(lines) < 110
    assert max(len(line) + line.count("東") + line.count("京") for line in lines) == 100
    assert lines.count("... 976 more; the JSON has them all") == 2
    starts = [line.split()[0] for line in lines if line]
    # Both ends of the bins and the windows, and the largest groups.
    assert {"2", "3,001", "2001-01-01", "2084-04-01", "1000", "977"} <= set(starts)
    assert "976" not in starts


def test_cumulative_windows_are_named_by_their_end(hostile):
    result = replace(hostile, run=replace(hostile.run, options={"cumulative": True}, rows_without_time=4))
    assert any(row.startswith("2001-02-01 100 ") for row in rows(result))
    assert "4 with no time" in " ".join(rows(result))


def test_many_inputs_are_abridged_but_the_vertex_table_is_named(estimate):
    edges = [{"input": f"part-{index}", "format": "parquet", "src": 1, "dst": 2} for index in range(50)]
    table = {"input": "people.csv", "format": "csv", "id": "key", "value": "city", "role": "vertices"}
    assert rows(replace(estimate, run=replace(estimate.run, detected=(*edges, table))))[6:12] == [
        "Input part-3",
        "Read as parquet, columns 1 and 2",
        "and 46 more inputs",
        "Rows 5,110 read; dropped 3 self-loops, 100 duplicates, 7 with a missing id",
        "Vertices people.csv",
        "Read as csv, ids in column key, groups in column city",
    ]


def test_control_characters_never_reach_the_terminal(hostile):
    text = "a\x1b[2J\x9b\r\n\u202e\udcff"
    run = replace(
        hostile.run, detected=({"input": text, "format": text, "src": text, "dst": "é", text: text},)
    )
    shown = str(replace(hostile, run=run, groups=(replace(hostile.groups[0], value=text),)))
    assert shown.replace("\n", "").isprintable()
    assert shown.count(r"a\x1b[2J\x9b\r\n\u202e\udcff") == 6


def test_the_notebook_shows_text_as_text(hostile):
    html = hostile._repr_html_()
    assert "&lt;script&gt;" in html
    assert "0.2401 to 0.2621" in html
    assert not any(tag in html for tag in ("<script", "<b>", "<img"))
    assert "38,005" in Plan(38_005, 0.01, 0.001)._repr_html_()


def test_printing_imports_nothing_heavy():
    program = """
import sys, wedgespark.results
before = set(sys.modules)
import wedgespark.display.table, wedgespark.results.document
from wedgespark.display.progress import progress_display
with progress_display() as show:
    show("reading")
print({name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=Path(__file__).parents[2], capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("{'wedgespark'}\n", "")


def test_long_names_stay_apart_when_they_are_cut():
    names = [f"{'a' * 60}{middle}{'z' * 60}{end}" for middle in "12" for end in "12"] + ["短" * 40, "b"]
    short = shortened_apart([*names, names[0]], 22)
    assert len(set(short.values())) == len(names)
    assert max(map(width, short.values())) <= 22
    assert shortened_apart(names[:2], 13) == {names[0]: "aaaaa...zzzz1", names[1]: "aaaaa...zzzz2"}
