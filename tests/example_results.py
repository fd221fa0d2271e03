"""Results written out by hand, so that no test of the output needs Spark or trusts the sampler."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from wedgespark.results import (
    Baseline,
    Checkpoint,
    ClusteringResult,
    DegreeBin,
    DegreeCount,
    DirectedResult,
    DirectedWedges,
    GraphCounts,
    Group,
    Measure,
    MotifsResult,
    Run,
    Triangle,
    TriangleSample,
    TrianglesResult,
    Window,
)

HOSTILE = ("<script>alert(1)</script>", "a'b\"c", "$x$", "<b>&amp;%{y}")
GRAPH = GraphCounts(1_200, 5_000, 90_000, 300, 5_110, self_loops=3, duplicates=100, null_rows=7)
SHARE = Measure(0.25, 0.24011, 0.26209, 38_005, exact=False)
COUNT = Measure(7_500.0, 7_203.3, 7_862.7, 38_005, exact=False)
NOTHING = Measure.known(None)
FOUR = {
    "global_clustering": SHARE,
    "triangles": COUNT,
    "local_clustering": Measure(0.5, 0.49, 0.51, 38_005, exact=False),
    "local_clustering_all_vertices": Measure(0.4, 0.392, 0.408, 38_005, exact=False),
}


def common(command, name="data/edges.csv", **options):
    detected = {
        "input": name,
        "format": "text",
        "src": "from",
        "dst": "to",
        "delimiter": ",",
        "header": True,
    }
    run = Run(
        command=command,
        seed=7,
        epsilon=0.01,
        delta=0.001,
        engine="packed",
        seconds=1.5,
        started="2024-05-01T10:00:00Z",
        inputs=(name,),
        detected=(detected,),
        options={"null_value": ["NA"], **options},
        versions={"wedgespark": "1.0"},
        skipped_rows=0,
        rows_without_time=0,
        warnings=(),
    )
    degrees = (DegreeCount(0, 9), DegreeCount(1, 900), DegreeCount(4, 290), DegreeCount(300, 1))
    return {"graph": GRAPH, "degree_distribution": degrees, "run": run}


def window(day):
    start, end = (f"{2001 + each // 12}-{each % 12 + 1:02}-01T00:00:00Z" for each in (day, day + 1))
    return Window(**FOUR, start=start, end=end, graph=replace(GRAPH, edges=100 + day))


@pytest.fixture
def estimate():
    return ClusteringResult(
        **common("estimate"),
        **FOUR,
        degree_bins=(
            DegreeBin(2, 2, 40, 40, Measure.known(0.75, 40), Measure.known(28, 40)),
            DegreeBin(257, 512, 1, 44_850, SHARE, COUNT),
        ),
        convergence=(Checkpoint(100, 0.3, 0.16, 0.47), Checkpoint(38_005, 0.25, 0.24011, 0.26209)),
    )


@pytest.fixture
def hostile(estimate):
    """Groups and windows too, with text in every place that a user controls."""
    groups = [Group(value, 50, 900, SHARE, SHARE, COUNT) for value in HOSTILE]
    run = common("estimate", "data/<b>x.csv", by="</script><i>")["run"]
    return replace(
        estimate,
        run=replace(run, warnings=("<img src=x onerror=alert(1)> is an id",)),
        groups=(*groups, Group(None, 9, 0, NOTHING, NOTHING, Measure.known(0))),
        same_group_share=SHARE,
        windows=tuple(map(window, range(3))),
    )


@pytest.fixture
def crowded(estimate):
    """As many groups and windows as a run may have, and thousands of bins."""
    return replace(
        estimate,
        degree_bins=tuple(DegreeBin(d, d, 1, d * (d - 1) // 2, SHARE, COUNT) for d in range(2, 3_002)),
        groups=tuple(
            Group(f"{size} " + "東京" * 40, size, 9, SHARE, SHARE, COUNT) for size in range(1, 1_001)
        ),
        windows=tuple(map(window, range(1_000))),
    )


@pytest.fixture
def empty():
    given = {**common("estimate"), "graph": GraphCounts(*[0] * 8), "degree_distribution": ()}
    return ClusteringResult(
        **given, **{**dict.fromkeys(FOUR, NOTHING), "triangles": Measure.known(0)}, degree_bins=()
    )


@pytest.fixture
def doulion():
    bare = {name: Measure(measure.estimate, None, None, 0, exact=False) for name, measure in FOUR.items()}
    return ClusteringResult(**common("doulion"), **bare)


@pytest.fixture
def triangles():
    sampled = (Triangle((1, 2**64, -3), (2, 4, 300)), Triangle((5, 6, 7), (4, 4, 4)))
    sample = TriangleSample(8, Measure(0.5, 0.01, 0.99, 2, exact=False), sampled)
    return TrianglesResult(
        **common("triangles", ratio=10.0), global_clustering=SHARE, triangles=COUNT, triangle_sample=sample
    )


@pytest.fixture
def directed():
    wedges = ("out_out", "in_in", "in_out", "mutual_out", "mutual_in")
    types = ("030T", "030C", "120D", "120U", "120C", "210")
    return DirectedResult(
        **common("directed"),
        arcs=5_080,
        reciprocity=160 / 5_080,
        directed_wedges={
            **dict.fromkeys(wedges, DirectedWedges(18_000, SHARE)),
            "mutual_mutual": DirectedWedges(0, NOTHING),
        },
        directed_triangles={
            **{name: COUNT.scaled(1, 2**i) for i, name in enumerate(types)},
            "300": Measure.known(0),
        },
    )


@pytest.fixture
def motifs():
    cycles = Measure(7_500, 7_280, 7_721, 90_000, exact=False)
    counts = dict.fromkeys(
        ["star", "path", "tailed_triangle", "cycle", "chordal_cycle", "clique"], Measure.known(0)
    )
    stars = Measure(10**20 + 1, 10**20 - 5, 10**20 + 9, 262_144, exact=False)
    counts |= {"star": stars, "path": COUNT, "cycle": cycles}
    return MotifsResult(
        **common("motifs"), motifs=counts, four_cycles=cycles, path_closure=SHARE, bipartite=True
    )


@pytest.fixture
def year(estimate):
    """365 nights of noise, in which the triangles jump on two days."""
    rng, start, results = random.Random(1), datetime(2024, 1, 1, 2, 30), []
    bins = tuple(replace(each, baseline_clustering=0.1) for each in estimate.degree_bins)
    for day in range(365):
        triangles = COUNT.scaled(rng.randrange(990, 1_010) + 300 * (100 <= day < 200), 1_000)
        run = replace(estimate.run, started=f"{start + timedelta(day):%Y-%m-%dT%H:%M:%SZ}")
        baseline = Baseline(2_500.0, 0.083, triangles.scaled(1, 2_500))
        graph = replace(GRAPH, edges=5_000 + day)
        results.append(
            replace(estimate, run=run, graph=graph, triangles=triangles, baseline=baseline, degree_bins=bins)
        )
    return results


@pytest.fixture(params=["estimate", "hostile", "empty", "doulion", "triangles", "directed", "motifs"])
def any_result(request):
    return request.getfixturevalue(request.param)
