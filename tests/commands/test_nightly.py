"""`compare`, `compare_to` and `history` on stored results, and the recipes of docs/scheduling.md."""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import networkx as nx
import pyarrow.csv as csv
import pyarrow.parquet as pq
import pytest

import wedgespark
from wedgespark import InputError
from wedgespark.cli.arguments import READERS
from wedgespark.cli.main import main
from wedgespark.comparing.measures import of_whole_graph
from wedgespark.storage.store import store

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


def test_a_measure_that_last_night_lacked_is_undecided(spark, directed, tmp_path, remote):
    store(directed, tmp_path / "monday", None)
    found = wedgespark.exact(FIVE, spark=spark, compare_to=remote(tmp_path) + "/*", max_change="triangles=0")
    assert (found.comparison.passed, found.comparison.checks[0].status) == (True, "undecided")


@pytest.mark.parametrize("command", READERS, ids=lambda each: each.function)
def test_a_command_knows_its_measures_before_it_runs(spark, command):
    result = getattr(wedgespark, command.function)(FIVE, spark=spark)
    options = command.options.of({})
    assert sorted([*options.measures(), *options.counts()]) == sorted(of_whole_graph(result))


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
    assert table.column_names == ["started", "result", "measure", "estimate", "low", "high", "exact"]
    rows = [[*row.values()] for row in table.to_pylist() if row["measure"] in ("triangles", "edges")]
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
        "started": "2024-05-01T02:30:00Z"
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


def run_script(script, folder, *arguments, **variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYSPARK")}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), environment["PATH"]])
    command = [shutil.which("sh"), "-c", script, "script", *arguments]
    return subprocess.run(command, cwd=folder, env=environment | variables, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["v{}".format, pytest.param(int, marks=pytest.mark.thorough)], ids=["strings", "integers"]
)
def test_the_cron_script_draws_the_history_and_passes_the_failure_on(nights, tmp_path, name):
    (tmp_path / "edges.csv").write_text("src,dst\n" + "".join(f"{name(u)},{name(v)}\n" for u, v in SIX))
    nights("results/2024-05-01", 1)
    done = run_script(recipe("#!/bin/sh"), tmp_path, "edges.csv", "results")
    assert (done.returncode, "check failed: triangles changed by -99.7%" in done.stderr) == (3, True), (
        done.stderr
    )
    rows = csv.read_csv(tmp_path / "results/history.csv").to_pylist()
    assert [row["estimate"] for row in rows if row["measure"] == "triangles"] == [7_500, 20]
    assert "2 runs compared" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "status"), [(1, 0), (2, 3), (None, 2)])
def test_the_airflow_task_fails_although_spark_submit_says_nothing(nights, tmp_path, factor, status):
    nights("results/1", 1)
    if factor:
        nights("results/2", 2, factor)
    command = re.search(r'bash_command="""(.*?)"""', recipe("from datetime"), re.DOTALL)[1]
    done = run_script(
        f"spark_submit() {{ true; }}\n{command.replace('spark-submit', 'spark_submit')}",
        tmp_path,
        RESULTS="results",
        NIGHT="2",
        EDGES="edges",
    )
    assert done.returncode == status, done.stderr
