"""`compare`, `compare_to` and `history` on stored results, and the recipes of docs/scheduling.md."""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import astuple, replace
from datetime import date
from itertools import combinations
from pathlib import Path

import networkx as nx
import pyarrow as pa
import pyarrow.csv as csv
import pyarrow.parquet as pq
import pytest

import wedgespark
from wedgespark import InputError
from wedgespark.cli.arguments import READERS
from wedgespark.cli.main import main
from wedgespark.comparing.measures import of_whole_graph
from wedgespark.files.local import LocalLocation
from wedgespark.storage.store import reserved, store

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "tests/released"
FIVE, SIX = (list(nx.complete_graph(size).edges) for size in (5, 6))
CHECKS = ["--max-change", "triangles=10%", "--max-change", "edges=10%"]


@pytest.fixture
def nights(estimate, tmp_path):
    """Stores a night's result, whose triangles are those of the fixture times `factor`."""

    def night(name, day, factor=1):
        run = replace(estimate.run, started=f"2024-05-{day:02}T02:30:00Z")
        store(replace(estimate, run=run, triangles=estimate.triangles.scaled(factor)), tmp_path / name, None)
        return str(tmp_path / name)

    return night


def test_compare_exits_3_on_a_failed_check_and_0_on_an_undecided_one(nights, capsys):
    monday, tuesday = nights("monday", 1), nights("tuesday", 2, 2)
    assert main(["compare", monday, tuesday, *CHECKS, "--json"]) == 3
    printed = capsys.readouterr()
    document = json.loads(printed.out)
    assert [[each[key] for key in ("measure", "limit", "status")] for each in document["checks"]] == [
        ["triangles", "10%", "failed"],
        ["edges", "10%", "passed"],
    ]
    assert (document["passed"], document["delta"], document["old"]["result"]) == (False, 0.002, monday)
    assert (
        printed.err
        == "wedgespark: check failed: triangles changed by +100.0% +/- 18.4%, and the limit is 10%.\n"
    )
    assert main(["compare", monday, tuesday, "--max-change", "triangles=90%"]) == 0
    printed = capsys.readouterr()
    assert re.search(
        r"^triangles +7,500 +15,000 +\+7,500 +1,023 +\+100\.0% +18\.4% +\*$", printed.out, re.MULTILINE
    )
    assert "Estimates with --relative-error 0.01 for both runs" in printed.err


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ("50%..150%", "passed"),
        ("..50%", "failed"),
        ("150%..", "failed"),
        ("-5%..", "passed"),
        ("95%..", "undecided"),
        ("+1..9000", "passed"),
        ("1..10%", "failed"),
        ("-2.5..-.5", "failed"),
        ("..7500", "undecided"),
    ],
)
def test_a_range(nights, limit, status):
    """The triangles double, and their change lies between 6,543 and 8,523."""
    (check,) = wedgespark.compare(nights("a", 1), nights("b", 2, 2), max_change={"triangles": limit}).checks
    assert (check.status, check.limit) == (status, limit)


def test_compare_imports_no_spark(nights):
    code = "import sys; from wedgespark.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "compare", nights("a", 1), nights("b", 2)]
    assert "pyspark" not in subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ("compare {0}/a {0}/nowhere", "nowhere: it does not exist"),
        ("compare {0}/logs {0}/a", "logs: it holds no finished result"),
        ("compare {0}/* {0}/a", "logs: it holds no finished result"),
        ("compare {0}/a {0}/a --max-change squares=1", "--max-change names 'squares'"),
        ("compare {0}/a", "required: NEW"),
        ("history {0}/a {0}/logs", "logs: it holds no finished result"),
        ("history {0}/z*", "No result matches"),
        ("history {0}/a --output {0}/out.txt", r"\.parquet or \.csv"),
        ("history {0}/a --output {0}/logs/edges.csv", "exists and is not a history"),
        ("compare {0}/a {0}/a --compare-to-passed", "among the matches of a pattern"),
        ("compare {0}/a {0}/a --max-change edges=4%..1%", "starts with its lower bound"),
        ("compare {0}/a {0}/a --max-change edges=..", "a measure and its limit"),
        ("compare {0}/a {0}/a --max-change edges=1...4", "a measure and its limit"),
        ("estimate x --date 03/01/2024", "--date must be a date or a time"),
        ("estimate x --compare-to-passed", "--compare-to-passed needs --compare-to"),
        ("estimate x --max-change edges=1", "--max-change needs --compare-to"),
        ("estimate x --compare-to y --max-change same_group_share=1", "this run does not give"),
        ("motifs x --compare-to y --max-change triangles=1", "this run does not give"),
    ],
)
def test_what_cannot_be_compared_exits_2(nights, tmp_path, capsys, arguments, told):
    nights("a", 1)
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/edges.csv").write_text("1,2\n")
    assert main(arguments.format(tmp_path).split()) == 2
    assert re.search(told, capsys.readouterr().err)


def test_a_pattern_takes_the_other_result_that_started_last(nights, tmp_path):
    first = nights("c", 1)
    with pytest.warns(wedgespark.WedgesparkWarning, match="No earlier result matches"):
        alone = wedgespark.compare(tmp_path / "*", first, max_change={"triangles": 0})
    assert (alone.passed, alone.old, alone.changes, alone.checks[0].status) == (True, None, (), "passed")
    assert (
        alone.compared,
        "not compared" in str(alone),
        "passed" in str(alone).replace(str(tmp_path), ""),
    ) == (False, True, False)
    newest, own = nights("a", 2), nights("b", 3)
    (tmp_path / "latest").symlink_to(own)
    (tmp_path / "died/_staging").mkdir(parents=True)
    (tmp_path / "history.csv").touch()
    found = wedgespark.compare(tmp_path / "*", own)
    assert (found.old.result, len(found.warnings)) == (newest, 1)
    assert "died is left out" in found.warnings[0]


def test_a_failed_night_is_stored_and_fails_again(spark, tmp_path):
    def night(edges, name):
        options = {
            "compare_to": tmp_path / "*",
            "max_change": {"triangles": "10%", "vertices": 1},
            "strict": True,
        }
        return wedgespark.estimate(edges, spark=spark, output=tmp_path / name, **options)

    first = night(FIVE, "monday")
    assert (first.comparison.passed, "No earlier result" in first.run.warnings[0]) == (True, True)
    (tmp_path / "latest").symlink_to(tmp_path / "tuesday")
    for _ in range(2):
        second = night(SIX, "tuesday")
        assert [each.status for each in second.comparison.checks] == ["failed", "passed"]
        assert (second.comparison.old.result, second.run.warnings) == (str(tmp_path / "monday"), ())
        assert wedgespark.load(tmp_path / "tuesday") == second
    assert "triangles changed by +100.0%" in (tmp_path / "tuesday/report.html").read_text(encoding="utf-8")
    assert (
        wedgespark.estimate(SIX, spark=spark, **second.run.options).comparison.checks
        == second.comparison.checks
    )
    for own in ("tuesday/", "latest", "tuesday/result.json"):
        with pytest.raises(InputError, match="the run's own `output=`"):
            wedgespark.estimate(SIX, spark=spark, output=tmp_path / "tuesday", compare_to=f"{tmp_path}/{own}")


def test_a_pattern_skips_results_that_cannot_decide_a_check(spark, directed, doulion, tmp_path, remote):
    def tonight(*checks):
        options = {"compare_to": remote(tmp_path) + "/*", "max_change": checks}
        return wedgespark.exact(FIVE, spark=spark, **options).comparison

    store(directed, tmp_path / "directed", None)
    assert not tonight("triangles=0").compared
    assert [each.status for each in tonight("triangles=0", "edges=0").checks] == ["undecided", "failed"]
    wedgespark.exact(SIX, spark=spark, output=tmp_path / "exact", date="2000-01-01")
    store(doulion, tmp_path / "doulion", None)
    assert [each.status for each in tonight("triangles=0", "edges=5").checks] == ["failed", "passed"]


def test_runs_of_one_second_are_ordered_and_none_is_compared_with_a_later_one(estimate, tmp_path):
    for number in (9, 10, 11, 12):
        store(
            replace(estimate, run=replace(estimate.run, started_microsecond=number)),
            tmp_path / str(number),
            None,
        )
    assert wedgespark.compare(tmp_path / "*", tmp_path / "11").old.result == str(tmp_path / "10")
    assert [*dict.fromkeys(wedgespark.history(tmp_path / "*")["result"].to_pylist())] == [
        str(tmp_path / str(number)) for number in (9, 10, 11, 12)
    ]
    assert wedgespark.compare(tmp_path / "12", tmp_path / "9").compared


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize("option", ["compare_to", "base"])
def test_a_named_result_of_a_later_date_is_refused(spark, tmp_path, option):
    later = wedgespark.sketch(FIVE, spark=spark, output=tmp_path, date="2024-01-03T01:00+01:00")
    assert later.run.date == "2024-01-03T00:00:00Z"
    with pytest.raises(InputError, match="is of 2024-01-03 00:00 UTC, which is later"):
        wedgespark.sketch(FIVE, spark=spark, date=date(2024, 1, 2), **{option: tmp_path})


@pytest.mark.thorough(but_every=4)
@pytest.mark.parametrize(
    ("last", "check", "told"),
    [
        (-1, "unbalanced_triangles=0", "unbalanced_triangles changed by +1, and the limit is 0."),
        (-1, "barrat_clustering=100%", "barrat_clustering lost its value, and the limit is 100%."),
        (None, "global_clustering=1", "global_clustering lost its value, and the limit is 1."),
        (2, "unbalanced_triangles=0", None),
    ],
)
def test_a_measure_that_vanishes_or_appears_fails_both_ways_of_checking(
    spark, tmp_path, capsys, last, check, told
):
    (tmp_path / "old.csv").write_text("src,dst,amount\n1,2,1\n2,3,1\n3,1,1\n")
    (tmp_path / "new.csv").write_text("src,dst,amount\n1,2,1\n" + (f"2,3,1\n3,1,{last}\n" if last else ""))
    for name, more in (("old", []), ("new", ["--compare-to", f"{tmp_path}/r/*", "--max-change", check])):
        status = main(
            ["exact", f"{tmp_path}/{name}.csv", "--weight=amount", f"--output={tmp_path}/r/{name}", *more]
        )
    expected = (3, f"wedgespark: check failed: {told}\n") if told else (0, "")
    assert (status, capsys.readouterr().err) == expected
    status = main(["compare", f"{tmp_path}/r/old", f"{tmp_path}/r/new", "--max-change", check])
    assert (status, capsys.readouterr().err) == expected
    rows = wedgespark.history(tmp_path / "r/new").to_pylist()
    assert {row["measure"]: row["status"] for row in rows if row["status"]} == {
        check.split("=")[0]: "failed" if told else "passed"
    }


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"started": "', '"started": "x'),
        ('"estimate": 7500', '"estimate": NaN'),
        ("{", ""),
        ('"high": 7862.7', '"high": 1e999'),
    ],
)
def test_a_damaged_result_gets_a_message_and_stops_no_pattern(nights, tmp_path, old, new):
    first, damaged, own = (nights(name, day) for day, name in enumerate("abc", 1))
    text = Path(damaged, "result.json").read_text()
    assert old in text
    Path(damaged, "result.json").write_text(text.replace(old, new, 1))
    with pytest.raises(InputError, match=r"Cannot load .*/b"):
        wedgespark.history(damaged)
    found = wedgespark.compare(tmp_path / "*", own)
    assert (found.old.result, "A damaged result is left out" in found.warnings[0]) == (first, True)


def test_a_sibling_at_any_step_of_being_stored_does_no_harm(nights, estimate, tmp_path, monkeypatch, remote):
    first, own, seen = nights("a", 1), nights("c", 3), []
    sibling = replace(estimate, run=replace(estimate.run, started="2024-05-04T00:00:00Z"))

    def rename(file, target, real=LocalLocation.rename):
        # As a reader finds it that has listed the folder before a file moves, and the staged ones after.
        file.local.rename(aside := tmp_path / ".aside")
        found = wedgespark.compare(tmp_path / "*", own)
        seen.append((found.old.result, found.warnings))
        aside.rename(file.local)
        real(file, target)

    monkeypatch.setattr(LocalLocation, "rename", rename)
    with reserved(tmp_path / "b", None) as claim:
        assert wedgespark.compare(tmp_path / "*", own).warnings == ()
        store(sibling, tmp_path / "b", None, claim)
    assert (len(seen) > 3, set(seen)) == (True, {(first, ())})


@pytest.mark.thorough
@pytest.mark.parametrize("name", [int, "v{}".format], ids=["integers", "strings"])
def test_a_planted_clique_heads_the_movers(spark, tmp_path, monkeypatch, name):
    graph = nx.gnm_random_graph(60, 300, seed=1)
    graphs = graph, nx.compose(graph.subgraph(range(1, 60)), nx.complete_graph(range(52, 64)))
    old, new = (nx.triangles(nx.relabel_nodes(each, name)) for each in graphs)
    rows = [(id, old.get(id, 0), new.get(id, 0)) for id in old | new]
    expected = sorted(rows, key=lambda row: (-abs(row[1] - row[2]), row[0]))[:20]
    assert {row[0] for row in expected[:12]} == set(map(name, range(52, 64)))
    for night, each in enumerate(graphs):
        edges = [*nx.relabel_nodes(each, name).edges]
        result = wedgespark.exact(
            edges, spark=spark, per_vertex=True, output=tmp_path / str(night), compare_to=tmp_path / "*"
        )
    found = wedgespark.compare(tmp_path / "0", tmp_path / "1")
    assert [*map(astuple, found.movers)] == expected
    assert result.comparison.movers == wedgespark.load(tmp_path / "1").comparison.movers == found.movers
    assert re.search(rf"^{expected[0][0]} +{expected[0][1]} +{expected[0][2]} +\+", str(found), re.MULTILINE)
    monkeypatch.setattr("wedgespark.commands.movers.MAX_COMPARED_VERTICES", 9)
    assert wedgespark.compare(tmp_path / "0", tmp_path / "1").movers == found.movers
    shutil.rmtree(tmp_path / "0/vertices")
    pruned = wedgespark.compare(tmp_path / "0", tmp_path / "1", max_change="triangles=0")
    assert (pruned.passed, pruned.movers, "are not listed" in pruned.warnings[0]) == (False, None, True)


@pytest.mark.parametrize("command", READERS, ids=lambda each: each.function)
def test_a_command_knows_its_measures_before_it_runs(spark, command):
    result = getattr(wedgespark, command.function)(FIVE, spark=spark)
    options = command.options.of({})
    assert sorted([*options.measures(), *options.counts()]) == sorted(of_whole_graph(result))


@pytest.mark.thorough
@pytest.mark.usefixtures("spark")
def test_a_planted_clique_in_enron(data, tmp_path, capsys):
    enron = data / "graphs/email-Enron.txt.gz"
    clique = "".join(f"{u}\t{v}\n" for u, v in combinations(range(20_000, 36_000, 160), 2))
    (tmp_path / "planted.txt").write_bytes(gzip.decompress(enron.read_bytes()) + clique.encode())

    def night(edges, name, *more):
        results = ["--output", f"{tmp_path}/results/{name}", "--compare-to", f"{tmp_path}/results/*"]
        status = main(["estimate", str(edges), *results, *CHECKS, *more, "--json"])
        return status, [
            each["status"] for each in json.loads(capsys.readouterr().out)["comparison"]["checks"]
        ]

    assert night(enron, "1") == night(enron, "2", "--seed", "2") == (0, ["passed", "passed"])
    assert (
        night(tmp_path / "planted.txt", "3")
        == night(tmp_path / "planted.txt", "3")
        == (3, ["failed", "passed"])
    )


def test_a_history_has_a_row_for_each_run_and_measure(nights, tmp_path, capsys):
    later, earlier = nights("a", 2, 2), nights("b", 1)
    table = wedgespark.history([later, earlier], tmp_path / "history.parquet")
    assert table.column_names == [
        "started",
        "result",
        "measure",
        "estimate",
        "low",
        "high",
        "exact",
        "date",
        "status",
    ]
    rows = [[*row.values()][:7] for row in table.to_pylist() if row["measure"] in ("triangles", "edges")]
    assert [[row[0].day, *row[1:]] for row in rows] == [
        [1, earlier, "triangles", 7_500, 7_203.3, 7_862.7, False],
        [1, earlier, "edges", 5_000, 5_000, 5_000, True],
        [2, later, "triangles", 15_000, 14_406.6, 15_725.4, False],
        [2, later, "edges", 5_000, 5_000, 5_000, True],
    ]
    for name in ("history.parquet", "history.csv", "history.csv"):
        assert main(["history", f"{tmp_path}/*", "--output", str(tmp_path / name)]) == 0
    assert pq.read_table(tmp_path / "history.parquet") == table
    assert csv.read_csv(tmp_path / "history.csv").cast(table.schema) == table
    capsys.readouterr()
    assert main(["history", later, "--json", earlier]) == 0
    assert json.loads(capsys.readouterr().out)[0] == table.to_pylist()[0] | {
        "started": "2024-05-01T02:30:00Z",
        "date": "2024-05-01T02:30:00Z",
    }
    assert main(["history", later]) == 0
    assert re.search(r"2024-05-02 02:30 .* triangles +15,000 +726", capsys.readouterr().out)


def test_results_of_both_releases_are_compared_and_charted(estimate):
    stored = [RELEASED / "stored", *sorted((RELEASED / "second").glob("*.json"))]
    found = wedgespark.compare(
        stored[0], RELEASED / "second/exact.json", max_change={"edges": 34, "triangles": 1}
    )
    assert [each.status for each in found.checks] == ["passed", "failed"]
    assert len(set(wedgespark.history(stored)["result"].to_pylist())) == 6
    assert "changes from one run to the next" in wedgespark.report([*stored, *[estimate] * 20])


def recipe(start):
    blocks = re.findall(
        r"^```\w+\n(.*?)^```", (ROOT / "docs/scheduling.md").read_text(), re.DOTALL | re.MULTILINE
    )
    return next(block for block in blocks if block.startswith(start))


@pytest.mark.thorough
def test_a_healthy_night_of_the_cron_script_is_silent(spark, tmp_path):
    """Without `--bin-epsilon`, the hub's bin never reaches its goal, as it has a single triangle."""
    edges = [*nx.gnp_random_graph(1_500, 0.3, seed=0).edges, (2_000, 2_001)]
    edges += [(1_999, leaf) for leaf in range(2_000, 102_000)]
    (tmp_path / "edges/day=2024-05-01").mkdir(parents=True)
    pq.write_table(
        pa.table([*zip(*edges, strict=True)], ["src", "dst"]), tmp_path / "edges/day=2024-05-01/0.parquet"
    )
    assert "are not within 10%" in wedgespark.estimate(tmp_path / "edges", spark=spark).run.warnings[0]
    (tmp_path / "edges/day=2024-05-02").mkdir()
    pq.write_table(
        pa.table({"src": range(-9_999, -1), "dst": range(-9_998, 0)}),
        tmp_path / "edges/day=2024-05-02/0.parquet",
    )
    first, second = (
        run_script(recipe("#!/bin/sh"), tmp_path, "edges", "results", f"2024-05-0{day}") for day in (1, 2)
    )
    assert (first.returncode, "not compared" in first.stderr) == (0, True)
    assert (second.returncode, second.stdout, second.stderr) == (0, "", "")


def run_script(script, folder, *arguments, **variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYSPARK")}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), environment["PATH"]])
    command = [shutil.which("sh"), "-c", script, "script", *arguments]
    return subprocess.run(command, cwd=folder, env=environment | variables, capture_output=True, text=True)


@pytest.mark.thorough
@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["v{}".format, pytest.param(int, marks=pytest.mark.thorough)], ids=["strings", "integers"]
)
def test_the_cron_script_draws_the_history_and_passes_the_failure_on(nights, tmp_path, name):
    (tmp_path / "edges/day=2024-05-02").mkdir(parents=True)
    (tmp_path / "edges/day=2024-05-02/0.csv").write_text(
        "src,dst\n" + "".join(f"{name(u)},{name(v)}\n" for u, v in SIX)
    )
    nights("results/2024-05-01", 1)
    done = run_script(recipe("#!/bin/sh"), tmp_path, "edges", "results", "2024-05-02")
    assert (done.returncode, "check failed: triangles changed by -99.7%" in done.stderr) == (3, True), (
        done.stderr
    )
    rows = csv.read_csv(tmp_path / "results/history.csv").to_pylist()
    assert [row["estimate"] for row in rows if row["measure"] == "triangles"] == [7_500, 20]
    assert "2 runs compared" in (tmp_path / "results/report.html").read_text(encoding="utf-8")
