"""The processes that are timed. A contender is named PROGRAM:DATASET, such as `floor:rmat22`.

With `base-` before its name, a program runs the code of an earlier commit.
"""

from __future__ import annotations

import math
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import psutil
import pyspark

from benchmarking.timing import time_process

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
BASE = "base-"

Program = Callable[[Path, Sequence[str]], list[str]]
"""From a dataset's folder and extra Spark settings (KEY=VALUE) to a command line."""


def conf_flags(settings: Sequence[str]) -> list[str]:
    return [word for setting in settings for word in ("--conf", setting)]


def wedgespark(command: str, *options: str) -> Program:
    def program(folder: Path, settings: Sequence[str]) -> list[str]:
        arguments = [option.format(folder=folder) for option in ("{folder}/edges", *options)]
        return [sys.executable, "-m", "wedgespark", command, *arguments, "--json", *conf_flags(settings)]

    return program


def spark_script(script: str, *options: str) -> Program:
    return lambda folder, settings: [*peer(script, *options)(folder, ()), *settings]


def peer(script: str, *options: str) -> Program:
    return lambda folder, _: [sys.executable, str(HERE / script), str(folder / "edges"), *options]


def submitted(script: Path, *arguments: str, is_mounted: bool = False) -> Program:
    """On two executor processes. Unless it `is_mounted`, only Spark reaches the input's file system."""
    home = Path(pyspark.__file__).parent
    scala = next(home.glob("jars/spark-core_*")).name.removeprefix("spark-core_").partition("-")[0]
    variables = [f"SPARK_HOME={home}", f"SPARK_SCALA_VERSION={scala}", "SPARK_LOCAL_IP=127.0.0.1"]

    def program(folder: Path, settings: Sequence[str]) -> list[str]:
        link = f"spark.hadoop.fs.viewfs.mounttable.lake.link./data={folder.as_uri()}"
        own = ["spark.executor.memory=3g", f"spark.pyspark.python={sys.executable}", link, *settings]
        edges = str(folder / "edges") if is_mounted else "viewfs://lake/data/edges"
        submit = [str(home / "bin/spark-submit"), "--master", "local-cluster[2,1,3072]", *conf_flags(own)]
        return ["env", *variables, *submit, str(script), *arguments, edges]

    return program


def graphframes(algorithm: str) -> Program:
    """With the serializer of its own benchmarks. Its jars are those that `scripts/benchmark` has fetched."""
    jars = ",".join(map(str, Path(sys.prefix).glob("graphframes/*.jar")))
    tuned = [f"spark.jars={jars}", "spark.serializer=org.apache.spark.serializer.KryoSerializer"]
    # A cached row holds two lists of neighbors, and Spark's usual batch of 10,000 overfills the heap.
    tuned += ["spark.sql.inMemoryColumnarStorage.batchSize=100", "spark.sql.shuffle.partitions=32"]
    program = submitted(HERE / "graphframes_peer.py", algorithm)
    return lambda folder, settings: program(folder, [*tuned, *settings])


def night(folder: Path, settings: Sequence[str]) -> list[str]:
    """Goes on from a sketch of all but a hundredth of the files, which is made here, off the clock."""
    if not (folder / "base").exists():
        files = sorted((folder / "edges").glob("*.parquet"))
        older = files[: -math.ceil(len(files) / 100)]
        time_process(
            [
                sys.executable,
                "-m",
                "wedgespark",
                "sketch",
                *map(str, older),
                "--json",
                f"--output={folder}/base",
            ]
        )
    return wedgespark("sketch", "--base", "{folder}/base", "--output", "result")(folder, settings)


def without_numba(program: Program) -> Program:
    return lambda folder, settings: ["env", "NUMBA_DISABLE_JIT=1", *program(folder, settings)]


def gunzip(folder: Path, settings: Sequence[str]) -> list[str]:
    return [
        "sh",
        "-c",
        """gzip -dc "$0" >/dev/null && echo '{"graph": {}}'""",
        str(folder / "edges/edges.tsv.gz"),
    ]


def graphx(folder: Path, settings: Sequence[str]) -> list[str]:
    """Like every contender it has all the cores, and as much of the machine's memory as it can use."""
    tuned = [
        f"spark.benchmark.input={folder / 'edges'}",
        f"spark.driver.memory={psutil.virtual_memory().total * 3 // 4 >> 20}m",
        "spark.driver.extraJavaOptions=-XX:+UseParallelGC -XX:+UseTransparentHugePages"
        " -XX:MetaspaceSize=256m -XX:+UnlockExperimentalVMOptions -XX:SymbolTableSize=524288",
        "spark.serializer=org.apache.spark.serializer.KryoSerializer",
        "spark.ui.enabled=false",
        "spark.ui.showConsoleProgress=false",
    ]
    shell = Path(pyspark.__file__).parent / "bin" / "spark-shell"
    script = HERE / "graphx_peer.scala"
    return [str(shell), "--master", "local[*]", *conf_flags([*tuned, *settings]), "-I", str(script)]


PROGRAMS: dict[str, Program] = {
    "floor": spark_script("floor.py"),
    "estimate": wedgespark("estimate"),
    "estimate-numpy": without_numba(wedgespark("estimate")),
    "sketch": wedgespark("sketch"),
    "sketch-frame": spark_script("on_frame.py"),
    "cluster-sketch": submitted(ROOT / "jobs/wedgespark_job.py", "sketch", "--json"),
    "night": night,
    "by-graph": wedgespark("exact", "--graph-id", "graph", "--output", "result"),
    "communities": wedgespark(
        "exact", "--vertices", "{folder}/vertices", "--by", "team", "--output", "result"
    ),
    "cumulative": wedgespark(
        "exact", "--time=time", "--window=1d", "--cumulative", "--per-vertex", "--output=result"
    ),
    "only": wedgespark("exact", "--only", "{folder}/watched", "--output", "result"),
    "pairs": wedgespark("pairs", "--candidates", "{folder}/candidates", "--output", "result"),
    "pairs-in-time": wedgespark("pairs", "--time", "time", "--output", "result"),
    "edge-table": wedgespark("exact", "--per-edge", "--output", "result"),
    "pairs-in-sql": spark_script("pairs_in_sql.py"),
    "networkit-pairs": peer("networkit_peer.py", "pairs"),
    "where": wedgespark("exact", "--where", "amount >= 0"),
    "where-day": wedgespark("estimate", "--where", "day >= 0"),
    "weight": wedgespark("exact", "--weight", "amount"),
    "no-opened": spark_script("without_route.py", "opened"),
    **{
        f"no-{route}": submitted(HERE / "without_route.py", route) for route in ("fetched", "lines", "chunks")
    },
    "sql": wedgespark("estimate", "--engine", "sql"),
    "assume-simple": wedgespark("estimate", "--assume-simple"),
    "exact": wedgespark("exact"),
    **{
        f"scratch-{command}": wedgespark(command, "--scratch", "scratch") for command in ("estimate", "exact")
    },
    "simulation": peer("simulation.py"),
    "exact-numpy": without_numba(wedgespark("exact")),
    "per-vertex": wedgespark("exact", "--per-vertex", "--output", "result"),
    "weighted": wedgespark("exact", "--per-vertex", "--weight", "amount", "--output", "result"),
    "fagiolo": wedgespark("exact", "--per-vertex", "--directed", "--output", "result"),
    "per-edge": wedgespark("exact", "--per-vertex", "--per-edge", "--output", "result"),
    "list": wedgespark("exact", "--list-triangles", "--output", "result"),
    "motifs": wedgespark("motifs"),
    "directed": wedgespark("directed"),
    "groups": wedgespark("estimate", "--vertices", "{folder}/vertices", "--vertex-id", "id", "--by", "team"),
    "windows": wedgespark("estimate", "--time", "time", "--window", "7d"),
    "paper": wedgespark("estimate", "--samples", "38005"),
    "second-call": spark_script("second_call.py"),
    "warm": spark_script("warm_session.py", "commands"),
    "pandas": spark_script("warm_session.py", "pandas"),
    "attach": spark_script("attach.py"),
    "gunzip": gunzip,
    "cluster-floor": submitted(HERE / "floor.py"),
    "cluster": submitted(ROOT / "jobs/wedgespark_job.py", "estimate", "--json"),
    "cluster-mounted": submitted(ROOT / "jobs/wedgespark_job.py", "estimate", "--json", is_mounted=True),
    **{f"cluster-{kind}": submitted(HERE / "on_cluster.py", kind) for kind in ("table", "filter", "join")},
    "cluster-per-vertex": submitted(
        ROOT / "jobs/wedgespark_job.py", "exact", "--per-vertex", "--output", "result", "--json"
    ),
    "graphframes": graphframes("exact"),
    "graphframes-approx": graphframes("approx"),
    "graphx": graphx,
    "networkit": peer("networkit_peer.py"),
    "networkit-exact": peer("networkit_peer.py", "exact"),
    "igraph": peer("igraph_peer.py"),
    "graphblas": peer("graphblas_peer.py"),
}


def program_of(contender: str) -> str:
    return contender.partition(":")[0]


def dataset_of(contender: str) -> str:
    return contender.partition(":")[2]


def export_base(commit: str, folder: Path) -> None:
    """Puts the package as it was at that commit into the folder."""
    archive = subprocess.run(
        ["git", "archive", commit, "wedgespark"], cwd=ROOT, stdout=subprocess.PIPE, check=True
    )
    subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)


def command_line(contender: str, data: Path, base: Path, settings: Sequence[str]) -> list[str]:
    program = program_of(contender)
    path = ["env", f"PYTHONPATH={base}{os.pathsep}{HERE.parent}"] if program.startswith(BASE) else []
    return [*path, *PROGRAMS[program.removeprefix(BASE)](data / dataset_of(contender), settings)]
