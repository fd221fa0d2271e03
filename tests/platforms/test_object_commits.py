"""Replacing a result in S3, where a move is a copy and a deletion, and a folder is only a prefix."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from threading import Barrier

import pytest

import wedgespark
from wedgespark import InputError
from wedgespark.storage.store import prepare, read_numbers, reserved, store


class Killed(BaseException):
    pass


@pytest.fixture(params=["s3a", "s3"])
def folder(request, place, monkeypatch):
    monkeypatch.setattr("wedgespark.storage.store.draw", lambda results, _: f"run {results[0].run.seed}")
    return place(request.param) / "result"


def seeded(result, seed):
    """Each has a table that the other lacks."""
    lacks = {"convergence": None} if seed % 2 else {"degree_bins": None}
    return replace(result, run=replace(result.run, seed=seed), **lacks)


def kill_at(patch, kind, last):
    """From the `last` change to the store on, none gets through, as if the process had died."""
    steps = itertools.count()

    def mortal(call):
        def step(*arguments):
            if next(steps) >= last:
                raise Killed
            return call(*arguments)

        return step

    def move(file, to):
        to.write_bytes(file.read_bytes())
        file.delete()

    delete = mortal(kind.delete)
    patch.setattr(kind, "write_bytes", mortal(kind.write_bytes))
    patch.setattr(
        kind, "delete", lambda place: [delete(each) for each in dict.fromkeys([*place.files(), place])]
    )
    patch.setattr(kind, "rename", move)


def test_a_run_that_is_killed_at_any_step_leaves_one_whole_result(spark, folder, local):
    seen, earlier = [], seeded(local, 0)
    store(earlier, str(folder), spark)
    for last in itertools.count():
        later, is_done = seeded(local, earlier.run.seed + 1), False
        with pytest.MonkeyPatch.context() as patch, suppress(Killed):
            kill_at(patch, type(folder), last)
            is_done = bool(store(later, str(folder), spark))
        found = read_numbers(folder)
        assert found in (earlier, later)
        if (folder / "_SUCCESS").exists():
            owner = wedgespark.load(str(folder / "result.json")).run.seed
            assert (folder / "report.html").read_bytes() == f"run {owner}".encode()
        prepare(str(folder), spark)
        assert read_numbers(folder) == found
        assert len(folder.files()) == 5
        seen.append(found == later)
        earlier = found
        if is_done:
            break
    assert seen == sorted(seen)
    assert min(seen.count(False), seen.count(True)) > 3


def test_of_two_runs_into_one_folder_no_two_write_at_once(spark, folder, local, monkeypatch):
    monkeypatch.setattr("wedgespark.files.claim.BEAT_SECONDS", 0.3)
    start, inside, stored = Barrier(2), [], []

    def run(seed):
        start.wait()
        with suppress(InputError), reserved(str(folder), spark) as claim:
            inside.append(seed)
            store(seeded(local, seed), str(folder), spark, claim)
            stored.append((seed, len(inside)))
            inside.remove(seed)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, range(6)))
    assert {count for _, count in stored} == {1}
    assert read_numbers(folder) == seeded(local, stored[-1][0])
    assert len(folder.files()) == 5
