"""One Spark session for the whole suite, and the way to the public graphs."""

import json
import os
import sys
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import Phase
from hypothesis import settings as hypothesis_settings

from wedgespark.statistics.sizes import hits_for

pytest_plugins = ["tests.example_results"]

IS_MUTATING = "MUTANT_UNDER_TEST" in os.environ
# Under mutmut a failure is the goal, and shrinking it would run into the time limit.
PHASES = [Phase.explicit, Phase.generate] if IS_MUTATING else list(Phase)
hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None, phases=PHASES)
hypothesis_settings.load_profile("seeded")


WORKERS = str(Path(__file__).parent / "workers")
UNUSUAL = {
    "spark.sql.ansi.enforceReservedKeywords": "true",
    "spark.sql.ansi.doubleQuotedIdentifiers": "true",
    "spark.sql.timestampType": "TIMESTAMP_NTZ",
    "spark.sql.caseSensitive": "true",
    "spark.sql.session.timeZone": "Asia/Kathmandu",
    "spark.sql.autoBroadcastJoinThreshold": "-1",
}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the tests that need no Spark and little time")
    parser.addoption("--all", action="store_true", help="also the thorough tests, which take far longer")
    parser.addoption(
        "--unusual",
        choices=["ansi", "no-ansi"],
        help="run Spark with settings that few sessions have, and with ANSI mode on or off",
    )


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time of packing, and parallel workers must agree on every test's name."""
    return argname if isinstance(val, bytes) else None


def without_thorough(items, *, is_portable_lane):
    cases = Counter()
    for item in items:
        steps = [mark.kwargs.get("but_every") for mark in item.iter_markers("thorough")]
        is_slow = any(mark.kwargs.get("slow") for mark in item.iter_markers("portable"))
        if None not in steps and (is_portable_lane or not is_slow):
            if all(cases[item.function] % step == 0 for step in steps):
                yield item
            cases[item.function] += 1


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = [
            each for each in items if "spark" not in each.fixturenames and not each.get_closest_marker("slow")
        ]
    if not config.getoption("--all"):
        items[:] = list(without_thorough(items, is_portable_lane=config.getoption("markexpr") == "portable"))
    if IS_MUTATING and (stats := Path("mutmut-stats.json")).exists():
        # The first failure ends a mutant's run, so the quickest tests go first.
        seconds = json.loads(stats.read_text())["duration_by_test"]
        items.sort(key=lambda each: seconds.get(each.nodeid, 0))


@pytest.fixture(scope="session")
def spark(tmp_path_factory, pytestconfig):
    """Classic Spark, or Spark Connect when WEDGESPARK_TEST_CONNECT is set."""
    from pyspark.sql import SparkSession

    os.environ["PYSPARK_PYTHON"] = sys.executable
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    builder = (
        SparkSession.builder.config("spark.sql.shuffle.partitions", "2")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.python.sql.dataFrameDebugging.enabled", "false")
        .config("spark.driver.memory", "2g")
        .config(
            "spark.driver.extraJavaOptions",
            "-XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:MetaspaceSize=512m "
            "-Xms2g -XX:+UseTransparentHugePages -XX:+DisableExplicitGC",
        )
        # The tests repeat their plans, and compiling those takes longer than running them.
        .config("spark.sql.codegen.cache.maxEntries", "3000")
        .config("spark.python.daemon.module", "preloading_daemon")
        .config("spark.executorEnv.PYTHONPATH", WORKERS)
        .config("spark.hadoop.fs.viewfs.mounttable.lake.link./data", tmp_path_factory.getbasetemp().as_uri())
        .config("spark.sql.warehouse.dir", str(tmp_path_factory.mktemp("warehouse")))
    )
    if mode := pytestconfig.getoption("--unusual"):
        builder = builder.config(map={**UNUSUAL, "spark.sql.ansi.enabled": str(mode == "ansi").lower()})
    connect = os.environ.get("WEDGESPARK_TEST_CONNECT")
    with pytest.MonkeyPatch.context() as patch:
        # Spark Connect ignores `spark.executorEnv`, and its workers inherit the JVM's environment.
        patch.setenv("PYTHONPATH", WORKERS, prepend=os.pathsep)
        session = (builder.remote("local[2]") if connect else builder.master("local[2]")).getOrCreate()
    yield session
    session.stop()


@pytest.fixture(autouse=True, scope="session")
def no_earlier_sizes():
    """mutmut forks from a process that has run the tests, and what that cached would hide a planted fault."""
    hits_for.cache_clear()


@pytest.fixture(scope="session")
def data():
    """The folder that holds `graphs/` and `formats/`."""
    folder = os.environ.get("WEDGESPARK_DATA")
    if not folder:
        pytest.skip("WEDGESPARK_DATA does not name the folder of public graphs")
    return Path(folder)


@pytest.fixture
def workspace(spark):
    from wedgespark.spark.workspace import Workspace

    with Workspace(spark) as workspace:
        yield workspace


@pytest.fixture
def distributed(monkeypatch):
    """For tests of the distributed path. A small graph would stay on the driver, and pass them in silence."""

    def refuse():
        pytest.fail('This tests the distributed path, so it must say engine="packed".')

    monkeypatch.setattr("wedgespark.graph.build.DriverTransport", refuse)


@pytest.fixture
def small_blocks(monkeypatch, distributed):
    """Cuts a graph of about a thousand rows as the packed engine cuts a huge one: in stripes and shards."""
    monkeypatch.setattr("wedgespark.graph.packed.grid.BLOCK_ROWS", 300)
    monkeypatch.setattr("wedgespark.graph.packed.messages.SMALLEST_FILE_BYTES", 100)
    monkeypatch.setattr("wedgespark.graph.packed.grid.SHARD_ROWS", 100)
    monkeypatch.setattr("wedgespark.graph.packed.grid.SHARDS_PER_TASK", 2)
    monkeypatch.setattr("wedgespark.graph.packed.stored.HISTOGRAMS_PER_TASK", 2)


@pytest.fixture
def settings(spark):
    """Sets session options for one test."""
    earlier = {}

    def settings(**options):
        for name, value in options.items():
            key = "spark.sql." + name.replace("_", ".")
            earlier.setdefault(key, spark.conf.get(key, None))
            spark.conf.set(key, value)

    yield settings
    for key, value in earlier.items():
        spark.conf.unset(key) if value is None else spark.conf.set(key, value)


@pytest.fixture
def remote(tmp_path_factory):
    """Names a temporary file on a file system that Spark reaches, and PyArrow does not."""
    return lambda path: f"viewfs://lake/data/{path.relative_to(tmp_path_factory.getbasetemp()).as_posix()}"


@pytest.fixture
def no_common_disk(monkeypatch):
    """As on a cluster without --scratch, where a copy of the input lies in Spark's cache."""
    for module in ("spark.workspace", "commands.query"):
        monkeypatch.setattr(f"wedgespark.{module}.runs_here", lambda spark: False)
