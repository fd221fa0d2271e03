"""The calls whose results the first release left in `numbers.json`, without their record of the run.
That of `fixed bins` is the second release's.

`stored/` is that release's folder for `exact` with `per_vertex` on a triangle with a tail. Its report is cut
down to one line, as the real one carries a plotting library of several megabytes. `second/` has results of
the second release that was numbered 0.1.0.
"""

import random

RANDOM = random.Random(7)
ARCS = [(int(120 * RANDOM.random() ** 2), int(120 * RANDOM.random() ** 1.5)) for _ in range(1500)]
SPARSE = [(u, v) for u in range(60) for v in range(60, 140)] + [(0, 1)]
TEAMS = {vertex: "abc"[vertex % 3] for vertex in range(125) if vertex % 7}

CASES = {
    "estimate": ("estimate", ARCS, {"samples": 300, "bin_epsilon": 0.1, "seed": 3, "delta": 0.01}),
    "groups": ("estimate", ARCS, {"samples": 900, "bin_epsilon": 0.1, "bins": "5,30", "by": "team"}),
    "fixed bins": (
        "estimate",
        ARCS,
        {"bin_epsilon": 0.1, "relative_error": 0.2, "budget": 2_000, "by": "team"},
    ),
    "triangles": ("triangles", ARCS, {"count": 5, "ratio": 2, "seed": 4}),
    "rare triangles": ("triangles", SPARSE, {"count": 20, "budget": 100_000}),
    "directed": ("directed", ARCS, {"samples": 800, "seed": 5}),
    "exact": ("exact", ARCS, {}),
    "doulion": ("doulion", ARCS, {"keep": 0.5, "seed": 6}),
}


def run(wedgespark, name, folder, spark):
    command, edges, options = CASES[name]
    (folder / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in edges))
    (folder / "teams.csv").write_text("id,team\n" + "".join(f"{v},{team}\n" for v, team in TEAMS.items()))
    table = {"vertices": str(folder / "teams.csv")} if "by" in options else {}
    document = getattr(wedgespark, command)(
        str(folder / "edges.txt"), spark=spark, **options, **table
    ).to_dict()
    del document["run"]
    return document
