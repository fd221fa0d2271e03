"""What is compared with what, and the project's targets."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from benchmarking.timing import Timing
from wedgespark import plan

GIB = 2**30


@dataclass(frozen=True)
class Figure:
    """A number worked out within each round, where the machine is in much the same state for all."""

    label: str
    contenders: tuple[str, ...]
    formula: Callable[..., float]
    """Takes one round's `Timing` of each contender."""

    at_least: float = -math.inf
    at_most: float = math.inf
    over_rounds: Callable[[Iterable[float]], float] = statistics.median


def ratio(slower: str, faster: str, *, at_least: float = -math.inf, at_most: float = math.inf) -> Figure:
    return Figure(
        f"{slower} / {faster}", (slower, faster), lambda a, b: a.seconds / b.seconds, at_least, at_most
    )


def over_floor(dataset: str, at_most: float = math.inf) -> Figure:
    return ratio(f"estimate:{dataset}", f"floor:{dataset}", at_most=at_most)


def over_base(contender: str, at_most: float) -> Figure:
    return ratio(contender, f"base-{contender}", at_most=at_most)


def in_one_session(label: str, contender: str, step: str, other: str, *, at_most: float) -> Figure:
    """The ratio of two steps that the contender has timed itself."""
    return Figure(
        label,
        (contender,),
        lambda run: run.answer["seconds"][step] / run.answer["seconds"][other],
        at_most=at_most,
    )


def step_over_base(contender: str, step: str, at_most: float) -> Figure:
    return Figure(
        f"{contender} / base-{contender}, {step}",
        (contender, f"base-{contender}"),
        lambda ours, base: ours.answer["seconds"][step] / base.answer["seconds"][step],
        at_most=at_most,
    )


def driver_memory(contender: str) -> Figure:
    label = f"{contender}, the driver's Python in GiB"
    return Figure(label, (contender,), lambda run: run.driver_bytes / GIB, at_most=1, over_rounds=max)


def peak_memory(contender: str, at_most: float) -> Figure:
    label = f"{contender}, peak GiB"
    return Figure(label, (contender,), lambda run: run.peak_bytes / GIB, at_most=at_most, over_rounds=max)


def worker_memory(contender: str) -> Figure:
    label = f"{contender}, largest Python worker in GiB"
    return Figure(label, (contender,), lambda run: run.worker_bytes / GIB, at_most=0.7, over_rounds=max)


def sketch(program: str, dataset: str, at_most: float, floor: str = "floor") -> list[Figure]:
    def margin(run: Timing) -> float:
        triangles = run.answer["triangles"]
        return float(100 * (triangles["high"] / triangles["estimate"] - 1))

    contender = f"{program}:{dataset}"
    return [
        ratio(contender, f"{floor}:{dataset}", at_most=at_most),
        Figure(f"{contender}, the triangles' margin in %", (contender,), margin, at_most=2.5),
        worker_memory(contender),
        driver_memory(contender),
    ]


def planned(command: str, dataset: str) -> Figure:
    """It needs `--event-log timed`. With a scratch folder, one machine shuffles what a cluster does."""

    def share(run: Timing) -> float:
        graph = run.answer["graph"]
        own = plan(rows=graph["rows_read"], vertices=graph["vertices"]).resources[command]
        return own.shuffled_bytes / run.shuffled_bytes if run.shuffled_bytes else math.nan

    contender = f"scratch-{command}:{dataset}"
    return Figure(f"{contender}, bytes planned / shuffled", (contender,), share, 1 / 1.5, 1.5)


def growth_above_floor(large: Timing, large_floor: Timing, small: Timing, small_floor: Timing) -> float:
    return (large.seconds - large_floor.seconds) / (small.seconds - small_floor.seconds)


CASES: dict[str, list[Figure]] = {
    "scale20": [over_floor("rmat20", 3)],
    "sketch": [*sketch("sketch", "kronecker250", 1.5), *sketch("sketch", "strings22", 2)],
    "sketch-frame": sketch("sketch-frame", "kronecker250", 2),
    "cluster-sketch": sketch("cluster-sketch", "kronecker250", 1.7, "cluster-floor"),
    "nightly": [
        *sketch("sketch", "kronecker", 1.5),
        ratio("night:kronecker", "estimate:kronecker", at_most=1 / 6),
    ],
    "three-ways": [
        *(ratio(f"{each}:kronecker250", "sketch:kronecker250") for each in ("estimate", "exact")),
        worker_memory("exact:kronecker250"),
    ],
    "tiny-files": [ratio(f"{each}:tinyfiles", "exact:tinyfiles", at_most=2) for each in ("weight", "where")],
    "partitions": [ratio("where-day:days22", "estimate:days22", at_most=1.1)],
    "routes": [
        *(ratio(f"no-opened:{each}", f"estimate:{each}", at_least=1.1) for each in ("rmat22", "text22")),
        ratio("no-fetched:rmat22", "cluster:rmat22", at_least=1.1),
        ratio("no-lines:text22", "cluster:text22", at_least=1.1),
        ratio("no-chunks:rmat22", "cluster-filter:rmat22", at_least=1.1),
    ],
    "pairs": [
        ratio("pairs:pairs20", "edge-table:pairs20", at_most=2),
        ratio("pairs-in-time:times20", "edge-table:pairs20", at_most=3),
        *map(worker_memory, ("pairs:pairs20", "pairs-in-time:times20")),
    ],
    "pairs-peers": [
        ratio("networkit-pairs:pairs20", "pairs:pairs20", at_least=1),
        ratio("pairs-in-sql:pairs17", "pairs:pairs17", at_least=5),
    ],
    "many-graphs": [
        figure
        for contender, at_most in (
            ("by-graph:small-graphs", 2),
            ("communities:keys22", 1.5),
            ("cumulative:keys22", 3),
            ("only:keys22", 0.5),
        )
        for figure in (ratio(contender, "per-vertex:keys22", at_most=at_most), worker_memory(contender))
    ],
    "base": [over_base(f"estimate:{dataset}", 1) for dataset in ("rmat22", "text22", "strings22")],
    "cluster": [
        ratio("cluster:rmat22", "cluster-floor:rmat22"),
        ratio("cluster:rmat22", "cluster-mounted:rmat22", at_most=1.15),
        over_base("cluster:rmat22", 0.55),
        worker_memory("cluster:rmat22"),
    ],
    "cluster-strings": [over_base("cluster:strings22", 0.7), worker_memory("cluster:strings22")],
    "cluster-frames": [
        over_base("cluster-table:rmat22", 0.8),
        over_base("cluster-filter:rmat22", 0.8),
        over_base("cluster-join:rmat22", 0.9),
    ],
    "cluster-text": [over_base("cluster:text22", 0.9)],
    "sql": [ratio("sql:rmat20", "floor:rmat20"), ratio("sql:rmat20", "estimate:rmat20")],
    "scale22": [over_floor("rmat22", 3)],
    "networkit": [ratio("networkit:rmat22", "estimate:rmat22", at_least=2)],
    "graphx": [ratio("graphx:rmat20", "estimate:rmat20", at_least=12)],
    # At scale 18, the intermediates of GraphFrames pass 45 GB of disk.
    "graphframes": [
        ratio("graphframes:rmat17", "cluster:rmat17", at_least=10),
        ratio("graphframes:rmat17", "cluster-per-vertex:rmat17", at_least=4),
        ratio("graphframes-approx:rmat17", "cluster:rmat17"),
    ],
    "exact": [ratio("graphx:rmat18", "exact:rmat18", at_least=2)],
    "tables": [
        ratio("networkit-exact:rmat22", "per-vertex:rmat22", at_least=1.5),
        ratio("per-edge:rmat22", "per-vertex:rmat22", at_most=2),
        peak_memory("per-vertex:rmat22", 8),
    ],
    "values": [
        ratio("weighted:weighted22", "per-vertex:rmat22", at_most=2),
        ratio("fagiolo:rmat22", "per-vertex:rmat22", at_most=1.6),
        peak_memory("weighted:weighted22", 6),
        peak_memory("fagiolo:rmat22", 6),
        over_base("per-vertex:rmat22", 1),
    ],
    "igraph": [ratio("igraph:weighted20", "weighted:weighted20", at_least=1)],
    "graphblas": [ratio("exact:rmat22", "graphblas:rmat22", at_most=0.4)],
    "shuffle": [
        planned(command, dataset)
        for dataset in ("rmat22", "kronecker250")
        for command in ("estimate", "exact")
    ],
    "repeats": [worker_memory(f"{program}:repeats") for program in ("weight", "estimate")],
    "simulation": [
        in_one_session(
            f"a row's cost at 1e11 / at 1e9, {kind}",
            "simulation:rmat17",
            f"{kind} 1e11",
            f"{kind} 1e9",
            at_most=1.5,
        )
        for kind in ("shuffled", "simple")
    ],
    "kernel": [ratio("exact-numpy:rmat20", "exact:rmat20")],
    "list": [worker_memory("list:clique")],
    "wide-ids": [ratio("estimate:wide22", "floor:rmat22", at_most=5), over_floor("wide22")],
    "string-ids": [ratio("estimate:strings22", "estimate:rmat22", at_most=2.2)],
    "text": [
        ratio("estimate:text22", "estimate:rmat22", at_most=1.4),
        ratio("networkit:text22", "estimate:text22", at_least=1),
    ],
    "gzip": [
        Figure(
            "time that gzip adds, in runs of gzip -dc",
            ("estimate:gzip22", "estimate:text22", "gunzip:gzip22"),
            lambda packed, plain, unpacking: (packed.seconds - plain.seconds) / unpacking.seconds,
            at_most=1.5,
        )
    ],
    "open-graph": [
        in_one_session(
            "a second estimate of an open graph / a call on its DataFrame",
            "second-call:rmat22",
            "second",
            "whole",
            at_most=0.35,
        )
    ],
    "attach": [
        in_one_session("attach / the same joins by hand", "attach:rmat20", "attach", "by hand", at_most=1.2)
    ],
    "precise": [ratio("estimate:rmat22", "paper:rmat22", at_most=1.3), peak_memory("estimate:rmat22", 6)],
    "motifs": [ratio("motifs:rmat22", "paper:rmat22", at_most=3), peak_memory("motifs:rmat22", 6)],
    "precise-grid": [ratio("estimate:grid22", "paper:grid22", at_most=2)],
    "precise-kronecker": [ratio("estimate:kronecker", "paper:kronecker", at_most=2)],
    "few-hubs": [
        over_base("estimate:kronecker250", 0.75),
        ratio("estimate-numpy:kronecker250", "base-estimate:kronecker250", at_most=1),
        over_floor("kronecker250"),
        ratio("networkit:kronecker250", "estimate:kronecker250"),
        peak_memory("estimate:kronecker250", 6),
        worker_memory("estimate:kronecker250"),
    ],
    "cluster-few-hubs": [over_base("cluster:kronecker250", 0.55), worker_memory("cluster:kronecker250")],
    "stages": [over_base(f"estimate:{dataset}", 1.15) for dataset in ("rmat22", "kronecker250")],
    "assume-simple": [
        ratio("assume-simple:simple22", "floor:rmat22", at_most=2.2),
        ratio("assume-simple:simple22", "floor:simple22"),
    ],
    "facebook": [
        over_floor("facebook", 1.25),
        ratio("estimate:facebook-gzip", "floor:facebook", at_most=1.25),
    ],
    "notebook": [
        step_over_base(f"warm:{dataset}", step, at_most)
        for dataset, at_most in (("facebook", 0.35), ("slashdot", 0.5))
        for step in ("estimate", "exact")
    ],
    "pandas": [
        in_one_session("pandas / its Parquet file", "pandas:rows10m", "pandas", "parquet", at_most=1.3)
    ],
    "driver-limit": [
        driver_memory(f"{program}:{dataset}")
        for dataset in ("matching", "matching-strings", "rmat17")
        for program in ("estimate", "per-edge")
    ],
    "growth": [
        Figure(
            "time above the floor, rmat24 / rmat20",
            ("estimate:rmat24", "floor:rmat24", "estimate:rmat20", "floor:rmat20"),
            growth_above_floor,
            at_most=20,
        ),
        peak_memory("estimate:rmat24", 8),
        Figure(
            "driver's Python memory, rmat24 / rmat20",
            ("estimate:rmat24", "estimate:rmat20"),
            lambda large, small: large.driver_bytes / small.driver_bytes,
        ),
    ],
    "workers": [worker_memory(f"estimate:{dataset}") for dataset in ("rmat24", "ring22", "addresses20")],
    "star": [ratio("estimate:star22", "estimate:rmat22", at_most=1.3)],
    "layouts": [
        ratio(f"estimate:{layout}", "estimate:rmat22") for layout in ("onefile22", "smallfiles22", "sorted22")
    ],
    "kronecker": [
        over_floor("kronecker"),
        peak_memory("estimate:kronecker", 12),
        Figure(
            "estimate:kronecker, seconds per million edges",
            ("estimate:kronecker",),
            lambda run: run.seconds * 1e6 / run.answer["graph"]["edges"],
        ),
    ],
    "directed": [ratio("directed:rmat20", "estimate:rmat20", at_most=3)],
    "groups": [ratio("groups:groups20", "estimate:rmat20", at_most=3)],
    "windows": [ratio("windows:times20", "estimate:rmat20", at_most=3)],
}
