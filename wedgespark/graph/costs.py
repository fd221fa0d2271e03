"""What a run of the packed engine shuffles, stores and holds on a cluster, from its rows and vertices."""

from __future__ import annotations

from wedgespark.graph.packed.grid import BLOCK_ROWS, MOST_TARGETS, stripes_for
from wedgespark.graph.packed.triples.schedule import group_for
from wedgespark.results import Resources

WORKER_BYTES, DRIVER_BYTES, ROUND_BYTES = 0.7 * 2**30, 2**30, 50e6

SKEW = 0.7
"""Most vertices have far less than the mean degree, and so are in fewer blocks. Fitted to the benchmark."""


def resources(rows: int, vertices: int, id_bytes: int, colors: int) -> dict[str, Resources]:
    """`colors` are those of a sketch, whose sample has about three times its share of the rows."""
    found = _of_graph(rows, vertices, id_bytes)
    sample = min(rows, 3 * rows // colors)
    return {"sketch": _of_graph(sample, min(vertices, sample), 8)["exact"], **found}


def _of_graph(rows: int, vertices: int, id_bytes: int) -> dict[str, Resources]:
    stripes, width, degree = stripes_for(rows, BLOCK_ROWS), min(id_bytes, 8), SKEW * 2 * rows / vertices
    # How often a vertex stands in a block, over all blocks.
    entries = vertices * max(1, (stripes + 1) * degree / (degree + stripes + 1))
    tallies, blocks = (width + 1) * entries, 3 * rows + (width + 1) * entries
    names = (id_bytes + 12) * (entries + vertices) * (id_bytes > 8)
    steps = 1 + (stripes * (stripes + 1) // 2 > MOST_TARGETS)
    build = steps * (2 * width * rows + names) + tallies
    estimate = build + tallies / 2 + ROUND_BYTES
    # Each block gets the degrees of its two stripes.
    ranking = blocks + (width + 1) * vertices * stripes
    arcs = 4 * rows + (width + 6) * entries
    exact = build + ranking + arcs * -(-stripes // group_for(stripes))

    def of(shuffled: float) -> Resources:
        return Resources(*map(round, (shuffled, shuffled + blocks + names, WORKER_BYTES, DRIVER_BYTES)))

    return {
        **dict.fromkeys(["estimate", "triangles"], of(estimate)),
        "directed": of(build + rows + 2 * entries + ROUND_BYTES),
        "motifs": of(estimate + 2 * ranking),
        **dict.fromkeys(["exact", "doulion"], of(exact)),
        # With as many candidates as rows, a block has four parts of them, and each needs two stripes' lists.
        "pairs": of(2 * build + ranking + stripes * (4 * 2 * arcs + 12 * rows)),
    }
