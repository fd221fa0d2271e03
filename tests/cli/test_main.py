import json
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import wedgespark
from tests import truth
from wedgespark.cli.failures import describe
from wedgespark.cli.main import main
from wedgespark.options.commands import EstimateOptions
from wedgespark.spark.failures import remedy_for


@pytest.fixture
def edges(tmp_path):
    path = tmp_path / "edges.txt"
    path.write_text("".join(f"{u} {v}\n" for u, v in [*truth.skewed().edges, (0, 0)]))
    return str(path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("estimate x --epsilon 2", "--epsilon must be a number above 0 and below 1, not '2'"),
        ("estimate x --delta nan --seed 1.5", "--delta must be.*\n--seed must be an integer"),
        ("estimate x --epsilon 0.000001", "finest accuracy on offer is an epsilon of 0.000504"),
        ("estimate x --epsilon 1e-300", "finest accuracy on offer"),
        ("estimate x --bin-epsilon 0.0001", "--bin-epsilon asks for"),
        ("estimate x --epsilon 0.1 --samples 5", "not both"),
        ("estimate x --bins 10,5", "rising upper bounds"),
        ("estimate x --by team", "--by needs --vertices"),
        ("estimate x --time 3 --window 1month", "such as 7d"),
        ("estimate x --conf memory", "KEY=VALUE"),
        ("estimate x --epsilo 0.1", "unrecognized arguments: --epsilo"),
        ("exact x --per-vertex", "needs --output"),
        ("doulion x --keep 0", "--keep must be"),
        ("generate rmat --scale 4", "--output is required"),
        ("", "required: COMMAND"),
    ],
)
def test_bad_options_exit_2_before_spark_starts(arguments, message, capsys, monkeypatch):
    monkeypatch.setattr("wedgespark.spark.session.start_session", None)
    assert main(arguments.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert re.search(message, printed.err)


def test_the_entry_point_raises_on_failure_alone(monkeypatch):
    project = (Path(__file__).parents[2] / "pyproject.toml").read_text()
    launch = pkgutil.resolve_name(re.search(r'^wedgespark = "(.*)"', project, re.MULTILINE)[1])
    for word in ("plan", "--version"):
        monkeypatch.setattr(sys, "argv", ["wedgespark", word])
        assert launch() is None
    monkeypatch.setattr(sys, "argv", ["wedgespark", "plan", "--epsilon=2"])
    with pytest.raises(SystemExit) as failure:
        launch()
    assert failure.value.code == main() == 2


def test_the_finest_accuracy_on_offer_is_accepted():
    assert EstimateOptions.of({"epsilon": 0.000504}).accuracy()[0] <= 15_000_000


def test_a_misspelt_keyword_names_the_right_one():
    with pytest.raises(wedgespark.InputError, match=r"no option 'epsilom'\. Use epsilon"):
        wedgespark.estimate("x", epsilom=0.1)


def test_plan_imports_neither_spark_nor_numpy():
    code = "import sys; from wedgespark.cli.main import main; main(['plan', '--json']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    document, _, modules = printed.rpartition("}")
    assert json.loads(document + "}") == {
        "schema_version": 1,
        "samples": 38_005,
        "epsilon": 0.01,
        "delta": 0.001,
        "relative_error": 0.02,
        "closed_wedges": wedgespark.plan().closed_wedges,
        "motif_relative_error": 0.03,
        "motif_hits": wedgespark.plan(relative_error=0.03, delta=0.00095).closed_wedges,
    }
    assert not {"pyspark", "numpy", "scipy"} & set(modules.split())


@pytest.mark.usefixtures("spark")
def test_bad_input_exits_2_and_names_the_cause(edges, capsys):
    assert main(["estimate", edges, "--seed", "1", "missing.txt"]) == 2
    assert "missing.txt" in capsys.readouterr().err
    assert main(["estimate", edges, "--src", "nobody"]) == 2
    assert "nobody" in capsys.readouterr().err


@pytest.mark.thorough
def test_the_command_prints_json_alone_and_one_core_changes_nothing(spark, edges):
    command = [sys.executable, "-m", "wedgespark", "estimate", edges, "--samples", "500", "--json"]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYSPARK")}
    done = subprocess.run([*command, "--master", "local[1]"], capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    document, expected = (
        json.loads(done.stdout),
        wedgespark.estimate(edges, spark=spark, samples=500).to_dict(),
    )
    assert document | {"run": None} == expected | {"run": None}
    assert (document["graph"]["self_loops"], document["run"]["inputs"]) == (1, [edges])


def test_a_failure_is_told_by_its_innermost_cause():
    trace = "Oops\n: org.SparkException: aborted\n\tat a.b\nCaused by: java.io.IOException: lost\n\tat c"
    assert (
        describe(RuntimeError(trace)).splitlines()[0]
        == "The run failed: Caused by: java.io.IOException: lost"
    )
    assert "lack pyarrow" in remedy_for("ModuleNotFoundError: No module named 'pyarrow'")
    assert remedy_for("ModuleNotFoundError: No module named 'numpy._core'") is None
