"""Two runs into one output folder."""

import itertools
import shutil
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import networkx as nx
import pytest

import wedgespark
from tests import truth
from wedgespark import InputError
from wedgespark.files.claim import PREFIX, Claim
from wedgespark.files.locating import locate

pytestmark = pytest.mark.on_driver


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("wedgespark.files.claim.BEAT_SECONDS", 0.02)
    return locate(str(tmp_path / "out"), None)


@pytest.mark.thorough
def test_the_retry_of_a_living_run_says_so_and_leaves_it_alone(spark, folder):
    edges, refusals = truth.frame(spark, nx.complete_graph(4).edges), []

    def retry(step):
        with pytest.raises(InputError, match=r"Another run is writing to .*process \d+") as refusal:
            wedgespark.exact(edges, output=str(folder), seed=2)
        refusals.append(refusal)

    first = wedgespark.exact(edges, output=str(folder), seed=1, progress=lambda step: refusals or retry(step))
    assert refusals
    assert wedgespark.load(str(folder)) == first
    assert not any(child.name.startswith(PREFIX) for child in folder.children())


def test_a_run_that_lost_its_claim_stores_nothing(spark, folder):
    def take_over(step):
        if step.startswith("Storing"):
            shutil.rmtree(folder.local)

    with pytest.raises(InputError, match="stored nothing"):
        wedgespark.exact(truth.frame(spark, [(1, 2)]), output=str(folder), progress=take_over)
    assert not folder.exists()


@pytest.mark.slow
def test_of_runs_that_start_together_no_two_are_inside_at_once(folder):
    start, inside, seen = Barrier(4), [], []

    def run(_):
        start.wait()
        try:
            with Claim(folder).held():
                inside.append(1)
                (folder / "work").write_bytes(b"takes a moment")
                seen.append(len(inside))
                inside.pop()
        except InputError:
            pass

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, range(16)))
    assert set(seen) == {1}


@pytest.mark.slow
def test_a_run_on_another_machine_is_known_by_its_beat(folder, monkeypatch):
    monkeypatch.setattr("wedgespark.files.claim.TRIES", 1)
    monkeypatch.setattr("wedgespark.files.claim.BEAT_SECONDS", 0.1)
    hosts = itertools.cycle(["one", "other"])
    monkeypatch.setattr("socket.gethostname", lambda: next(hosts))
    with Claim(folder).held(), pytest.raises(InputError, match="on one, since"), Claim(folder).held():
        pass


@pytest.mark.parametrize("is_here", [True, False])
def test_a_dead_runs_claim_is_cleared(folder, is_here):
    with Claim(folder).held():
        (name,) = (child.name for child in folder.children())
    dead = folder / (name if is_here else f"{PREFIX}elsewhere")
    dead.write_bytes(b"process 1")
    with Claim(folder).held():
        assert not dead.exists()
