"""NetworKit's wedge sampling, on one machine and in memory, from the same raw Parquet.

Usage: networkit_peer.py PARQUET

It is given every advantage: all cores, ids taken as vertex numbers, and no bins to fill.
"""

import json
import sys
import tempfile

import networkit as nk
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

SAMPLES = 38_005
"""What wedgespark draws by default for each coefficient."""


def load(path: str) -> tuple[nk.Graph, int]:
    """Deduplicates with a NumPy sort, and hands the edges to NetworKit's C++ reader as text.

    That is the fastest way in that was found. For 4 million rows, after reading the Parquet, it took 2.4 s
    of processor time; the sort and `GraphFromCoo` took 3.0 s, and `addEdges` and `removeMultiEdges` 3.9 s.
    """
    src, dst = (column.to_numpy() for column in pq.read_table(path, columns=["src", "dst"]).columns)
    packed = (np.minimum(src, dst) << 32 | np.maximum(src, dst))[src != dst]
    packed.sort()
    packed = packed[np.concatenate([[True], packed[1:] != packed[:-1]])]
    edges = pa.table({"low": packed >> 32, "high": packed & 0xFFFF_FFFF})
    with tempfile.NamedTemporaryFile() as text:
        csv.write_csv(edges, text.name, csv.WriteOptions(include_header=False, delimiter=" "))
        return nk.graphio.EdgeListReader(" ", 0).read(text.name), len(src)


def main(path: str) -> None:
    nk.setSeed(0, useThreadId=True)
    graph, rows = load(path)
    sampler = nk.globals.ClusteringCoefficient
    answer = {
        "graph": {"rows_read": rows, "edges": graph.numberOfEdges()},
        "global_clustering": {"estimate": sampler.approxGlobal(graph, SAMPLES), "samples": SAMPLES},
        "local_clustering": {"estimate": sampler.approxAvgLocal(graph, SAMPLES), "samples": SAMPLES},
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
