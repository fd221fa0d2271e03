"""Each option of each command changes the outcome, or draws a warning that it was not used."""

from dataclasses import fields
from types import SimpleNamespace

import networkx as nx
import pandas as pd
import pytest

import wedgespark
from wedgespark.cli.arguments import KRONECKER, PLAN, READERS, RMAT
from wedgespark.cli.main import main
from wedgespark.options.commands import OpenOptions

GRAPH = nx.powerlaw_cluster_graph(150, 25, 0.9, seed=1)
ROWS = pd.DataFrame(
    [(str(u), str(v), str(u * v % 151), 1 + u % 3, 1_700_000_000 + 999 * v) for u, v in GRAPH.edges],
    columns=["src", "dst", "other", "w", "at"],
)
ROWS["day"] = [f"{1 + u % 12:02}/{1 + v % 12:02}/2024" for u, v in GRAPH.edges]
TEAMS = pd.DataFrame({"id": range(160), "code": range(20, 180), "team": ["a", "b"] * 80})
WINDOWS = {"time": "at", "window": "1d"}

# For each option: a value, and the further options with which it is tried.
TRIALS = {
    "src": ("other", {}),
    "dst": ("other", {}),
    "format": ("csv", {}),
    "header": (False, {}),
    "delimiter": (";", {}),
    "encoding": ("cp1252", {}),
    "decimal": (",", {}),
    "skip_bad_rows": (True, {}),
    "null_value": ("0", {}),
    "id_type": ("string", {}),
    "bipartite": (True, {}),
    "where": ("w > 1", {}),
    "split": ("1", {}),
    "strict": (True, {"where": "w > 9"}),
    "vertices": (TEAMS, {}),
    "vertex_id": ("code", {"vertices": TEAMS}),
    "by": ("team", {"vertices": TEAMS}),
    "time": ("w", {"time": "at", "window": "100w"}),
    "time_format": ("milliseconds", WINDOWS),
    "window": ("2d", WINDOWS),
    "time_zone": ("Asia/Tokyo", WINDOWS),
    "graph_id": ("w", {}),
    "only": ([1, 2], {}),
    "cumulative": (True, WINDOWS),
    "weight": ("w", {}),
    "directed": (True, {}),
    "per_vertex": (True, {}),
    "per_edge": (True, {}),
    "list_triangles": (True, {}),
    "max_triangles": (5, {}),
    "assume_simple": (True, {"dst": "other"}),
    "engine": ("packed", {}),
    "scratch": ("{tmp}/scratch", {"engine": "packed"}),
    "output": ("{tmp}/out", {}),
    "compare_to": ("{tmp}/none*", {}),
    "max_change": ("edges=1", {"compare_to": "{tmp}/none*"}),
    "compare_to_passed": (True, {"compare_to": "{tmp}/none*"}),
    "date": ("2024-01-03", {}),
    "seed": (1, {}),
    "delta": (0.2, {}),
    "epsilon": (0.3, {}),
    "samples": (100, {}),
    "budget": (100, {}),
    "relative_error": (0.3, {}),
    "bin_relative_error": (0.5, {"samples": 100}),
    "bin_epsilon": (0.3, {}),
    "bins": ("degree", {}),
    "count": (3, {}),
    "ratio": (1.5, {}),
    "keep": (0.5, {}),
    "candidates": (ROWS[-9:], {}),
    "pair_src": ("other", {"candidates": ROWS[-9:]}),
    "pair_dst": ("other", {"candidates": ROWS[-9:]}),
    "pair_time": ("w", {"candidates": ROWS[-9:], "time": "at"}),
    "prefix": ("own_", {}),
    "colors": (2, {}),
    "keep_column": ("w", {}),
    "base": ("{tmp}/none", {}),
    "scale": (5, {}),
    "edge_factor": (2, {}),
}
ON_SPARK = ("engine", "scratch")


@pytest.fixture
def outcome(spark, tmp_path):
    """All that a caller can see of a run, but for the record of its options."""

    def outcome(command, options, *, is_open=False):
        options = {
            key: each.format(tmp=tmp_path) if isinstance(each, str) else each for key, each in options.items()
        }
        try:
            if is_open:
                with wedgespark.open_graph(ROWS, spark=spark, **options) as graph:
                    result = getattr(graph, command)()
            else:
                result = getattr(wedgespark, command)(ROWS, spark=spark, **options)
        except wedgespark.InputError as refusal:
            return SimpleNamespace(seen=str(refusal), warnings="")
        tables = [getattr(result, name, None) is None for name in ("vertices", "edges", "triangle_list")]
        tables += result.sample.columns if command == "sketch" else []
        tables += sorted(map(str, result.pairs.collect())) if command == "pairs" else []
        numbers = result.to_dict() | {"run": (result.run.transport, result.run.id_types)}
        numbers |= {"is_dated": result.run.date != result.run.started}
        numbers["comparison"] = result.comparison and (result.comparison.checks, result.comparison.warnings)
        files = sorted(each.name for each in tmp_path.iterdir())
        return SimpleNamespace(seen=(numbers, tables, files), warnings="\n".join(result.run.warnings))

    return outcome


PLAIN = {}


def cases():
    for command in READERS:
        for is_open in {False, hasattr(wedgespark.OpenGraph, command.function)}:
            for option in fields(OpenOptions if is_open else command.options):
                is_own = option.name in {each.name for each in fields(command.options)}
                is_shared = option.name in {each.name for each in fields(OpenOptions)}
                # The quick suite has each command's own options, and those that all share for one command.
                is_usual = not is_own or (not is_open and (command.function == "doulion" or not is_shared))
                marks = [] if is_usual and option.name not in ON_SPARK else [pytest.mark.thorough]
                yield pytest.param(command.function, option.name, is_open, marks=marks)


@pytest.mark.thorough(but_every=25)
@pytest.mark.parametrize(("command", "name", "is_open"), list(cases()))
def test_an_option_is_used_or_the_user_is_told(outcome, command, name, is_open):
    value, others = TRIALS[name]
    if command == "sketch" and name in ("seed", "delta", "relative_error"):
        others = {"colors": 2}
    if command == "pairs" and name in ("time", "time_zone"):
        others = {"time": "at"}
    if command == "pairs" and name == "time_format":
        # Its scores follow the order of the times alone, which no unit changes.
        value, others = "dd/MM/yyyy", {"time": "day", "time_format": "MM/dd/yyyy"}
    if (key := (command, str(others), is_open)) not in PLAIN:
        PLAIN[key] = outcome(command, others, is_open=is_open)
    found = outcome(command, others | {name: value}, is_open=is_open)
    differs, is_told = found.seen != PLAIN[key].seen, f"`{name}=` was not used" in found.warnings
    differs |= command == "sketch" and name == "relative_error" and found.warnings != PLAIN[key].warnings
    assert differs or is_told
    # `by` is not used by `exact`, and takes the vertex table away from it.
    assert not (differs and is_told) or name == "by"


@pytest.mark.parametrize("name", [each.name for each in fields(PLAN.options)])
def test_so_it_is_for_a_plan(name):
    sizes = {"rows": 10**9, "vertices": 10**8, "id_bytes": 8}
    value = 2 * sizes[name] if name in sizes else TRIALS[name][0]
    assert wedgespark.plan(**sizes | {name: value}) != wedgespark.plan(**sizes)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("command", "name"),
    [
        (each.function, option.name)
        for each in (RMAT, KRONECKER)
        for option in fields(each.options)
        if option.name != "output"
    ],
)
def test_and_for_a_generator(spark, tmp_path, recwarn, command, name):
    def generated(folder, **options):
        factors, size = ([], {"scale": 4}) if command == RMAT.function else ([ROWS[:40], ROWS[:40]], {})
        try:
            getattr(wedgespark, command)(*factors, output=tmp_path / folder, spark=spark, **size | options)
        except wedgespark.InputError as refusal:
            return str(refusal)
        return pd.read_parquet(tmp_path / folder).to_numpy().tolist()

    value, others = TRIALS[name]
    differs = generated("plain", **others) != generated("other", **others | {name: value})
    assert differs or any(f"`{name}=` was not used" in str(each.message) for each in recwarn)


@pytest.mark.thorough
def test_an_open_graph_says_what_it_left_aside_and_each_remedy_works(spark):
    def told(result):
        return sorted(each.split("`")[1] for each in result.run.warnings if "was not used" in each)

    options = {
        "where": "w > 1",
        "vertices": TEAMS[:150],
        "by": "team",
        "weight": "w",
        "time": "at",
        "strict": True,
    }
    with wedgespark.open_graph(ROWS, spark=spark, **options) as graph:
        with pytest.warns(wedgespark.WedgesparkWarning, match="open graph's `where=` was not used"):
            replaced = graph.exact(where="w < 3")
        joined = graph.exact(where="w > 1 AND w < 3", vertices=TEAMS)
        assert told(graph.estimate(window="1d")) == ["weight="]
    assert (told(replaced), replaced.graph.edges) == (
        ["by=", "time=", "vertices=", "where="],
        sum(ROWS.w < 3),
    )
    assert (told(joined), joined.graph.edges, joined.graph.vertices) == (
        ["by=", "time=", "where="],
        sum(ROWS.w == 2),
        160,
    )


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize(
    ("name", "text", "options", "unused"),
    [
        (
            "e.csv",
            "a;b\n1;2\n",
            {"header": True, "delimiter": ";", "encoding": "utf-8", "skip_bad_rows": True},
            [],
        ),
        ("e.csv", "1,2\n", {"format": "csv", "decimal": "."}, ["decimal"]),
        ("e.net", "*Vertices 2\n*Edges\n1 2\n", {"header": True, "encoding": "utf-8"}, ["header"]),
        ("e.jsonl", '{"a": 1, "b": 2}', {"delimiter": ",", "skip_bad_rows": True}, ["delimiter"]),
    ],
)
def test_an_option_for_text_is_told_only_where_the_format_has_no_use_for_it(
    spark, tmp_path, name, text, options, unused
):
    (tmp_path / name).write_text(text)
    result = wedgespark.exact(tmp_path / name, spark=spark, strict=True, **options)
    assert [each.split("`")[1][:-1] for each in result.run.warnings] == unused


def test_options_that_others_leave_without_effect(spark, tmp_path, capsys):
    dated = pd.DataFrame({"src": [1], "dst": [2], "at": pd.to_datetime(["2024-01-01"])})
    options = {"samples": 5, "budget": 9, "split": ",", "time_format": "seconds", **WINDOWS}
    told = wedgespark.estimate(dated, spark=spark, strict=True, **options).run.warnings
    assert [each.split("`")[1] for each in told] == ["budget=", "split=", "time_format="]
    dated.to_parquet(tmp_path / "e.parquet")
    assert main(["exact", str(tmp_path / "e.parquet"), "--master", "local[1]"]) == 0
    assert "--master was not used" in capsys.readouterr().err
