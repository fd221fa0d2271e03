"""NetworKit's wedge sampling, local clustering or common neighbors, from the same raw files.

Usage: networkit_peer.py FOLDER [exact|pairs]

It is given every advantage: all cores, ids taken as vertex numbers, and no bins to fill.
"""

import json
import sys
from pathlib import Path

import networkit as nk
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

SAMPLES = 38_005
"""What wedgespark draws by default for each coefficient."""


def read(folder: Path) -> pa.Table:
    if not (folder / "edges.tsv").exists():
        return pq.read_table(folder, columns=["src", "dst"])
    layout = csv.ReadOptions(skip_rows=2, column_names=["src", "dst"], block_size=16 << 20)
    types = csv.ConvertOptions(column_types={"src": pa.int64(), "dst": pa.int64()})
    return csv.read_csv(folder / "edges.tsv", layout, csv.ParseOptions(delimiter="\t"), types)


def load(path: str) -> tuple[nk.Graph, int]:
    """Deduplicates with a NumPy sort, then builds the graph from arrays: the fastest way that was found.

    In processor time, `addEdges` and `removeMultiEdges` took a quarter longer at scale 18, and the C++ text
    reader a third longer at scale 20.
    """
    src, dst = (column.to_numpy() for column in read(Path(path)).columns)
    packed = (np.minimum(src, dst) << 32 | np.maximum(src, dst))[src != dst].view(np.uint64)
    packed.sort()
    packed = packed[np.concatenate([[True], packed[1:] != packed[:-1]])]
    low, high = packed >> np.uint64(32), packed & np.uint64(2**32 - 1)
    return nk.GraphFromCoo((low, high), n=int(high.max()) + 1), len(src)


def main(path: str, mode: str = "sample") -> None:
    nk.setSeed(0, useThreadId=True)
    graph, rows = load(path)
    if mode == "pairs":
        asked = read(Path(path).with_name("candidates"))
        pairs = [(u, v) for u, v in zip(*asked.to_pydict().values(), strict=True) if u != v]
        scored = nk.linkprediction.CommonNeighborsIndex(graph).runOn(pairs)
        print(json.dumps({"graph": {"common_neighbors": int(sum(score for _, score in scored))}}))
        return
    if mode == "exact":
        # Turbo mode orients the edges by degree, which is by far its fastest way on a graph with hubs.
        shares = np.array(nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run().scores())
        degrees = np.array(nk.centrality.DegreeCentrality(graph).run().scores())
        count = int(np.rint(shares * degrees * (degrees - 1) / 2).sum()) // 3
        print(json.dumps({"graph": {"rows_read": rows}, "triangles": {"low": count, "high": count}}))
        return
    sampler = nk.globals.ClusteringCoefficient
    answer = {
        "graph": {"rows_read": rows, "edges": graph.numberOfEdges()},
        "global_clustering": {"estimate": sampler.approxGlobal(graph, SAMPLES), "samples": SAMPLES},
        "local_clustering": {"estimate": sampler.approxAvgLocal(graph, SAMPLES), "samples": SAMPLES},
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
