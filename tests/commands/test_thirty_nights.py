"""A month of a pipeline, with all that goes wrong in one."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import combinations
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wedgespark

RELEASED = Path(__file__).parents[1] / "released"
BACKFILLED, RERUN, MISSING, PRUNED, TOGETHER, PLANTED = 3, 9, 12, 15, 20, 27


def cliques(first, count, size):
    return [
        pair
        for at in range(first, first + count * size, size)
        for pair in combinations(range(at, at + size), 2)
    ]


@pytest.mark.thorough
@pytest.mark.parametrize("command", ["estimate", pytest.param("sketch", marks=pytest.mark.thorough)])
def test_exactly_the_nights_that_should_fail_do(spark, tmp_path, command):
    table, results = tmp_path / "edges", tmp_path / "results"
    shutil.copytree(RELEASED / "stored", results / "first-release")
    shutil.copy(RELEASED / "second/exact.json", results / "second-release.json")
    shutil.copytree(RELEASED / "third", results / "third-release")

    def day(number):
        return date(2031, 1, number)

    def arrive(number):
        """100 cliques of four at first, and two more on each day."""
        edges = cliques(1_000 * number, 2 if number > 1 else 100, 4) + cliques(0, number == PLANTED, 30)
        (table / f"day={day(number)}").mkdir(parents=True)
        pq.write_table(
            pa.table([*zip(*edges, strict=True)], ["src", "dst"]), table / f"day={day(number)}/0.parquet"
        )

    def night(number):
        options = {"base": results / "*"} if command == "sketch" else {"bin_epsilon": 0.1}
        # An estimate sees its date's rows by a condition, and a sketch by the files that it is given.
        options |= {} if command == "sketch" else {"where": f"day <= '{day(number)}'"}
        folders = [each for each in sorted(table.iterdir()) if each.name <= f"day={day(number)}"]
        checks = {"triangles": "10%", "edges": "1%..5%"} if number > 1 else {}
        return getattr(wedgespark, command)(
            folders if command == "sketch" and len(folders) < len([*table.iterdir()]) else table,
            spark=spark,
            date=day(number),
            output=results / str(day(number)),
            compare_to=results / "*",
            compare_to_passed=True,
            max_change=checks,
            **options,
        )

    found = {}
    for number in range(1, 31):
        if number != MISSING:
            arrive(number)
        if number == TOGETHER + 1:
            with ThreadPoolExecutor(2) as pool:
                found[TOGETHER], found[number] = pool.map(night, (TOGETHER, number))
        elif number not in (BACKFILLED, TOGETHER):
            found[number] = night(number)
        if number == 7:
            found[BACKFILLED] = night(BACKFILLED)
        if number == PRUNED:
            (results / f"{day(number)}/report.html").unlink()
    found |= {number: night(number) for number in (RERUN, PLANTED)}

    failing = [MISSING, *range(PLANTED, 31)]
    assert sorted(number for number, each in found.items() if not each.comparison.passed) == failing
    olds = {number: int(found[number].comparison.old.date[8:10]) for number in (3, 4, 8, 9, 13, 16, 30)}
    assert olds == {3: 2, 4: 2, 8: 7, 9: 8, 13: 11, 16: 15, 30: 26}
    assert [number for number, each in found.items() if each.run.warnings] == [1]

    rows = wedgespark.history(results / "*").to_pylist()
    assert [row["date"] for row in rows] == sorted(row["date"] for row in rows)
    assert len({row["result"] for row in rows}) == 33
    named = {
        (row["date"].day, row["measure"])
        for row in rows
        if row["status"] == "failed" and row["date"].year > 2030
    }
    assert named == {(number, "edges") for number in failing} | {
        (number, "triangles") for number in failing[1:]
    }
    checks = re.search(r'<section id="checks".*?</section>', wedgespark.report(results / "*"), re.DOTALL)[0]
    assert sorted({*map(int, re.findall(r">2031-01-(\d\d)<", checks))}) == failing

    last, files = found[30].run, [*table.glob("*/*.parquet")]
    if command == "sketch":
        assert (last.files_read, last.files_reused, last.bytes_read) == (1, 28, max(files).stat().st_size)
    else:
        assert (last.files_read, last.bytes_read) == (29, sum(each.stat().st_size for each in files))
        assert "day from 2031-01-01 to 2031-01-11" in " ".join(str(found[MISSING]).split())
    assert last.partitions == {"day": ("2031-01-01", "2031-01-30")}
