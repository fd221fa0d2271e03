"""Going on from a stored sketch, and all else that takes one."""

import json
import os
import random
import shutil
from collections import Counter
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from deltalake import DeltaTable, write_deltalake

import wedgespark
from wedgespark import InputError
from wedgespark.cli.main import main

GRAPH = nx.powerlaw_cluster_graph(400, 8, 0.8, seed=1)
ROWS = pd.DataFrame(GRAPH.edges, columns=["src", "dst"]).sample(frac=1, random_state=0)
TRIANGLES = sum(nx.triangles(GRAPH).values()) // 3


def seen(result):
    """All but the number of each row's file."""
    return result.colors, result.top_measures(), Counter(tuple(row[:-1]) for row in result.sample.collect())


def save(rows, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.to_parquet(path, index=False) if path.suffix == ".parquet" else rows.to_csv(path, index=False)


@pytest.fixture
def sketch(spark, tmp_path):
    def sketch(source, name=None, **options):
        source, base = (
            tmp_path / each if isinstance(each, str) else each for each in (source, options.pop("base", None))
        )
        return wedgespark.sketch(source, spark=spark, output=name and tmp_path / name, base=base, **options)

    return sketch


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("seed", "suffix"),
    [
        (0, "parquet"),
        *(
            pytest.param(seed, ["parquet", "csv"][seed % 2], marks=pytest.mark.thorough)
            for seed in range(1, 10)
        ),
    ],
)
def test_any_history_of_files_gives_the_sketch_of_the_last(sketch, tmp_path, seed, suffix):
    rng, lake, rows = (
        random.Random(seed),
        tmp_path / "la ke+é%",
        ROWS if seed % 4 in (0, 3) else "v" + ROWS.astype(str),
    )

    def some():
        return rows.sample(rng.randrange(200, 900), random_state=rng.randrange(99))

    def new_path():
        return lake / f"day={rng.randrange(3)}/part-{rng.randrange(10**6)}.{suffix}"

    for _ in range(3):
        save(some(), new_path())
    kept = {"keep_column": "day"} if seed % 3 == 2 else {}
    first = sketch(lake, "0", colors=4, seed=seed, **kept)
    for night, changes in enumerate(
        [("add", "drop"), ("repeat", "rewrite"), ("compact",)][:: rng.choice([1, -1])], 1
    ):
        before = {file: file.stat().st_mtime_ns for file in lake.glob("*/*")}
        for change in changes:
            one, other = rng.sample(sorted(lake.glob("*/*")), 2)
            if change in ("add", "rewrite"):
                save(some(), one if change == "rewrite" else new_path())
            elif change == "repeat":
                shutil.copyfile(one, one.with_name(f"part-{night}.{suffix}"))
            elif change == "compact":
                read = pd.read_parquet if suffix == "parquet" else pd.read_csv
                save(pd.concat(read(each)[["src", "dst"]] for each in (one, other)), new_path())
            for file in {"drop": [one], "compact": [one, other]}.get(change, ()):
                file.unlink()
        found, files = sketch(lake, str(night), base=str(night - 1)), list(lake.glob("*/*"))
        reused = sum(before.get(file) == file.stat().st_mtime_ns for file in files)
        assert (found.run.files_reused, found.run.files_read) == (reused, len(files) - reused)
    at_once = sketch(shutil.copytree(lake, tmp_path / "copy"), base="0")
    assert (at_once.run.files_reused, at_once.run.seed) == (0, seed)
    assert seen(found) == seen(at_once) != seen(first)


@pytest.mark.parametrize(
    "suffix",
    [pytest.param("parquet", marks=pytest.mark.portable), pytest.param("csv", marks=pytest.mark.thorough)],
)
def test_no_old_file_is_opened(sketch, tmp_path, suffix):
    save(ROWS[:2_000], old := tmp_path / f"lake/a.{suffix}")
    sketch("lake", "monday")
    status = old.stat()
    old.write_bytes(b"\0" * status.st_size)
    os.utime(old, ns=(status.st_atime_ns, status.st_mtime_ns))
    save(ROWS[2_000:], tmp_path / f"lake/b.{suffix}")
    for night, counts in (("tuesday", (1, 1)), ("wednesday", (0, 2))):
        found = sketch("lake", night, base="*day", strict=True)
        assert (found.triangles.estimate, found.run.files_read, found.run.files_reused) == (
            TRIANGLES,
            *counts,
        )


@pytest.mark.thorough
def test_a_delta_tables_files_are_those_of_its_log(sketch, tmp_path):
    lake, rows = tmp_path / "lake", ROWS.assign(day=ROWS.index % 3).reset_index(drop=True)
    write_deltalake(lake, rows[:2_000], partition_by=["day"])
    sketch(lake, "0")
    write_deltalake(
        lake, rows[2_000:].query("day == 1").reset_index(drop=True), mode="append", partition_by=["day"]
    )
    DeltaTable(lake).delete("day = 2")
    left = nx.Graph(DeltaTable(lake).to_pandas()[["src", "dst"]].to_numpy().tolist())
    for source in (lake, lake / "day=*"):
        found = sketch(source, base="0")
        assert (found.edge_count.estimate, found.run.files_read, found.run.files_reused) == (
            len(left.edges),
            1,
            2,
        )


@pytest.mark.thorough
def test_a_dataframes_rows_are_added_and_repeats_change_nothing(spark, sketch, tmp_path):
    first, second, both = (spark.createDataFrame(each) for each in (ROWS[:2_000], ROWS[1_500:], ROWS))
    sketch(first, "0", colors=4)
    once = seen(sketch(second, "1", base="0"))
    assert once == seen(sketch(both, "1", base="1")) == seen(sketch(both, base="0"))
    save(ROWS[:9], tmp_path / "e.parquet")
    assert "rows that tables added" in sketch("e.parquet", base="1").run.warnings[0]


@pytest.mark.thorough
def test_a_growing_table_is_thinned_without_being_read_again(sketch, tmp_path, monkeypatch):
    monkeypatch.setattr("wedgespark.sketching.coloring.EXACT_ROWS", 2_500)
    monkeypatch.setattr("wedgespark.sketching.coloring.ROWS_PER_SQUARED_COLOR", 200)
    save(ROWS[:2_000], tmp_path / "lake/a.parquet")
    assert sketch("lake", "0").colors == 1
    save(ROWS[2_000:], tmp_path / "lake/b.parquet")
    grown = sketch("lake", "1", base="0")
    assert (grown.colors, grown.run.files_read) == (4, 1)
    at_once = sketch(shutil.copytree(tmp_path / "lake", tmp_path / "copy"), base="0", colors=8)
    assert seen(sketch("1", colors=8)) == seen(sketch("lake", base="1", colors=8)) == seen(at_once)


@pytest.mark.thorough
def test_a_base_that_does_not_agree_is_refused_with_the_reason(sketch, tmp_path):
    rows = ROWS.assign(w=1, other=2)
    sketch(rows, "0", colors=2, where="w = 1", keep_column="w")
    for source, options, reason in [
        (rows, {"where": "w = 2"}, "`where=` was 'w = 1'"),
        (rows, {"seed": 1}, "`seed=` was 0"),
        (rows, {"colors": 1}, "can only be thinned"),
        (rows, {"keep_column": "other"}, "`keep_column=` was"),
        (rows, {"dst": "other"}, "columns 'src' and 'dst', and not 'src' and 'other'"),
        (rows.assign(src="v"), {}, "ids is integer, and not string"),
        (rows.assign(w="1"), {}, "'w' has the type bigint, and not string"),
    ]:
        with pytest.raises(InputError, match=f"(?s){reason}.*fresh sketch"):
            sketch(source, base="0", **options)
    sketch(rows, "1", where="w < year(current_date())")
    with pytest.raises(InputError, match="keeps other rows each time"):
        sketch(rows, base="1")


@pytest.mark.thorough
def test_a_night_of_digits_stays_strings(sketch, tmp_path):
    save(pd.DataFrame({"src": ["a", "a"], "dst": ["1", "2"]}), tmp_path / "lake/a.csv")
    sketch("lake", "0")
    save(pd.DataFrame({"src": [1], "dst": [2]}), tmp_path / "lake/b.csv")
    assert sketch("lake", base="0").triangles.estimate == 1


@pytest.mark.thorough
def test_a_run_that_is_killed_leaves_its_base_whole(sketch, spark, tmp_path):
    def interrupt(step):
        if step.startswith("Storing"):
            raise KeyboardInterrupt

    before = seen(sketch(ROWS[:2_000], "0"))
    with pytest.raises(KeyboardInterrupt):
        sketch(ROWS, "0", base="0", progress=interrupt)
    assert seen(wedgespark.load(tmp_path / "0", spark)) == before
    assert sketch(ROWS[2_000:], "0", base="0").triangles.estimate == TRIANGLES


@pytest.mark.thorough
@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_a_stored_sketch_stands_for_its_graph_under_a_further_condition(sketch, tmp_path, suffix):
    for hour in (7, 10):
        save(ROWS[hour % 2 :: 2].assign(w=ROWS.src % 20), tmp_path / f"lake/hour={hour}/a.{suffix}")
    whole = sketch("lake", "0", keep_column=["hour", "w"])
    shutil.rmtree(tmp_path / "lake")
    assert seen(sketch("0")) == seen(whole)
    assert sketch("0", where="hour >= '10' AND w > 9").edge_count.estimate == sum(ROWS[::2].src % 20 > 9)
    with pytest.raises(InputError, match="`keep_column=`, has no column 'day'"):
        sketch("0", where="day = 1")
    with pytest.raises(InputError, match=r"(?s)stored sketch.*the sketch command"):
        wedgespark.estimate(tmp_path / "0")


@pytest.mark.thorough
@pytest.mark.usefixtures("spark")
def test_a_nightly_job_checks_its_change_and_has_a_history_and_a_report(tmp_path, capsys):
    def night(name, rows):
        save(rows, tmp_path / f"lake/{name}.parquet")
        earlier = f"{tmp_path}/sketches/*"
        checks = ["--compare-to", earlier, "--max-change", "edges=10%", "--max-change=wedges=900%"]
        flags = ["--colors=2", "--base", earlier, "--output", f"{tmp_path}/sketches/{name}", *checks]
        return main(["sketch", str(tmp_path / "lake"), *flags])

    assert (night("a", ROWS[:1_500]), night("b", ROWS[1_500:])) == (0, 3)
    printed = capsys.readouterr()
    assert ("starts afresh" in printed.err, "edges changed by" in printed.err) == (True, True)
    assert "2 colors, 10 hubs; 1 file read, 1 reused" in printed.out
    assert "normal approximation" in " ".join(printed.out.split())
    stored = json.loads((tmp_path / "sketches/b/result.json").read_text())
    assert stored["intervals"] == "normal approximation"
    rows = wedgespark.history(tmp_path / "sketches/*").to_pylist()
    assert [row["estimate"] for row in rows if row["measure"] == "edges"][1] == stored["edge_count"][
        "estimate"
    ]
    exact = wedgespark.exact(tmp_path / "lake")
    assert (
        wedgespark.compare(exact, tmp_path / "sketches/b", max_change="edges=50%").checks[0].status
        == "passed"
    )
    wedgespark.report([tmp_path / "sketches/*", exact], tmp_path / "all.html")
    for page in ("all.html", "sketches/b/report.html"):
        assert "normal approximation" in (tmp_path / page).read_text()


def test_a_sketch_of_version_1_goes_on_and_a_later_one_is_refused(sketch, tmp_path):
    stored = shutil.copytree(Path(__file__).parents[1] / "released/sketch", tmp_path / "0")
    old = wedgespark.load(stored)
    again = sketch(pd.DataFrame(nx.karate_club_graph().edges, columns=["src", "dst"]), base="0")
    assert (old.colors, seen(again)) == (2, seen(old))
    (stored / "sketch.json").write_text('{"sketch_version": 2}')
    with pytest.raises(InputError, match="Upgrade wedgespark"):
        sketch("0")
