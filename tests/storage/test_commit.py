"""A whole result loads after a kill, a failure or a full disk at every step of a commit or its recovery.

A step is any call that changes the disk. Run as a program, this file stores a result in processes that die.
"""

import errno
import itertools
import os
import pickle
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from wedgespark.errors import SetupError
from wedgespark.files.local import LocalLocation
from wedgespark.storage.store import load, prepare, store

SHARED = {"result.json", "report.html", "degree_distribution/part-00000.parquet", "vertices/_SUCCESS"}
TABLES = {1: ["degree_bins", "convergence"], 2: ["groups"]}


@dataclass
class Vertices:
    """Writes as Spark does: several files, with names that differ from run to run."""

    seed: int

    def parquet(self, folder):
        Path(folder).mkdir(parents=True)
        for name in (f"part-0-run{self.seed}", f"part-1-run{self.seed}", "_SUCCESS"):
            Path(folder, name).touch()


READER = SimpleNamespace(read=SimpleNamespace(parquet=lambda *files: [Path(file).name for file in files]))


@pytest.fixture
def runs(hostile):
    """An earlier and a later result. Each has a table that the other lacks."""
    earlier = replace(hostile, groups=None, windows=None)
    later = replace(hostile, degree_bins=None, convergence=None, windows=None)
    return {
        seed: replace(result, run=replace(result.run, seed=seed), vertices=Vertices(seed))
        for seed, result in [(1, earlier), (2, later)]
    }


def shorten(patch):
    """Hundreds of commits need neither a report of megabytes, nor a JVM, nor to wait for the disk."""
    patch.setattr("wedgespark.storage.store.draw", lambda results, _: f"run {results[0].run.seed}")
    patch.setattr("wedgespark.storage.store._write_table", lambda table, folder: table.parquet(folder.local))
    patch.setattr("wedgespark.files.locating._hadoop_settings", lambda spark: None)
    patch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture
def folder(runs, tmp_path, monkeypatch):
    """Holds the earlier result."""
    shorten(monkeypatch)
    store(runs[1], tmp_path / "out", None)
    return tmp_path / "out"


@contextmanager
def before_each_step(action):
    """Calls `action` before each change to the disk, and in the middle of writing each file."""
    acting = False

    def act():
        nonlocal acting
        if not acting:
            acting = True
            try:
                action()
            finally:
                acting = False

    def watched(call):
        return lambda *args, **keywords: (act(), call(*args, **keywords))[1]

    write = watched(LocalLocation.write_bytes)

    def write_in_halves(file, data):
        write(file, data[: len(data) // 2])
        write(file, data)
        act()

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in [
            (os, "rmdir"),
            (os, "unlink"),
            (LocalLocation, "delete"),
            (LocalLocation, "rename"),
        ]:
            patch.setattr(owner, name, watched(getattr(owner, name)))
        patch.setattr(LocalLocation, "write_bytes", write_in_halves)
        yield


def run(result, folder):
    prepare(folder, None)
    store(result, folder, None)


def files(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def loaded_seed(folder, runs):
    """Checks that one whole result loads, and that `_SUCCESS` vouches for exactly one run's files."""
    result = load(folder, READER)
    seed = result.run.seed
    assert result == runs[seed]
    assert sorted(result.vertices) == [f"part-0-run{seed}", f"part-1-run{seed}"]
    placed = {name: data for name, data in files(folder).items() if not name.startswith("_staging/")}
    if "_SUCCESS" in placed:
        owner = load(folder / "result.json").run.seed
        tables = [f"{table}/part-00000.parquet" for table in TABLES[owner]]
        parts = [f"vertices/part-{index}-run{owner}" for index in (0, 1)]
        assert set(placed) == {"_SUCCESS", *SHARED, *tables, *parts}
        assert placed["report.html"] == f"run {owner}".encode()
    return seed


def check_recovery(folder, runs):
    seed = loaded_seed(folder, runs)
    prepare(folder, None)
    tops = {"_SUCCESS", *(name.partition("/")[0] for name in SHARED), *TABLES[seed]}
    assert {path.name for path in folder.iterdir()} == tops
    assert loaded_seed(folder, runs) == seed
    return seed


def assert_switches_once(seeds):
    assert seeds == sorted(seeds)
    assert min(seeds.count(1), seeds.count(2)) > 10


def copy_then_delete(file, target):
    """How an object store renames. The copy appears whole."""
    target.local.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file.local, target.local)
    file.delete()


@pytest.mark.parametrize("rename", [LocalLocation.rename, copy_then_delete])
@pytest.mark.slow
@pytest.mark.thorough
def test_a_kill_at_every_step_and_again_at_every_step_of_recovery(runs, folder, monkeypatch, rename):
    monkeypatch.setattr(LocalLocation, "rename", rename)
    left_by_kills = []

    def keep_what_a_kill_would_leave():
        left_by_kills.append(shutil.copytree(folder, folder.with_name(f"kill-{len(left_by_kills)}")))

    with before_each_step(keep_what_a_kill_would_leave):
        run(runs[2], folder)

    seeds = []
    for left in left_by_kills:
        during_recovery = [loaded_seed(left, runs)]
        with before_each_step(lambda left=left, seen=during_recovery: seen.append(loaded_seed(left, runs))):
            prepare(left, None)
        assert set(during_recovery) == {check_recovery(left, runs)}
        seeds.append(during_recovery[0])
    assert_switches_once(seeds)


@pytest.mark.parametrize("lasting", [False, True], ids=["once", "from then on"])
@pytest.mark.slow
def test_a_full_disk_at_every_step(runs, folder, lasting):
    seeds = []
    for fatal in itertools.count():
        steps = itertools.count()
        copy = shutil.copytree(folder, folder.with_name(f"full-{fatal}"))

        def fail(steps=steps, fatal=fatal, copy=copy):
            if (step := next(steps)) == fatal or (lasting and step > fatal):
                raise OSError(errno.ENOSPC, "No space left on device")
            if step > fatal:
                # A kill could also come while the run cleans up after the failure.
                loaded_seed(copy, runs)

        with before_each_step(fail), suppress(SetupError):
            run(runs[2], copy)
        seeds.append(check_recovery(copy, runs))
        if next(steps) <= fatal:
            break
    assert_switches_once(seeds)


@pytest.mark.thorough
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")
@pytest.mark.slow
def test_real_processes_killed_at_every_step(runs, folder):
    subprocess.run(
        [sys.executable, __file__, folder],
        input=pickle.dumps(replace(runs[2], vertices=None)),
        env={**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])},
        check=True,
    )
    assert_switches_once([check_recovery(left, runs) for left in sorted(folder.parent.glob("killed-*"))])


def survives(step, action):
    """Runs `action` in a new process that gets SIGKILL at `step`, and says whether it finished first."""
    if (child := os.fork()) == 0:
        steps = itertools.count()
        with before_each_step(lambda: next(steps) == step and os.kill(os.getpid(), signal.SIGKILL)):
            action()
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return status == 0


def kill_at_every_step(earlier, result):
    # Once without a kill, so that the children find everything imported.
    run(result, earlier.with_name("warm"))
    for step in itertools.count():
        copy = shutil.copytree(earlier, earlier.with_name(f"killed-{step:03}"))
        if survives(step, lambda copy=copy: run(result, copy)):
            return
        survives(step % 7, lambda copy=copy: prepare(copy, None))


if __name__ == "__main__":
    shorten(pytest.MonkeyPatch())
    kill_at_every_step(Path(sys.argv[1]), replace(pickle.load(sys.stdin.buffer), vertices=Vertices(2)))
