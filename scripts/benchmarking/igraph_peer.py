"""igraph's Barrat coefficient of every vertex, in memory, from the same raw Parquet.

Usage: igraph_peer.py FOLDER

It takes ids as vertex numbers and writes no table. NumPy adds up the repeats, in place of `simplify`.
"""

import json
import sys

import igraph
import numpy as np
import pyarrow.parquet as pq


def main(path: str) -> None:
    src, dst, amount = (column.to_numpy() for column in pq.read_table(path).columns)
    is_edge = src != dst
    pairs, codes = np.unique(
        (np.minimum(src, dst) << 32 | np.maximum(src, dst))[is_edge], return_inverse=True
    )
    graph = igraph.Graph(edges=np.column_stack([pairs >> 32, pairs & 2**32 - 1]))
    shares = graph.transitivity_local_undirected(weights=np.bincount(codes, amount[is_edge]).tolist())
    mean = float(np.nanmean(shares))
    counts = {"rows_read": len(src), "edges": graph.ecount()}
    print(
        json.dumps({"graph": counts, "barrat_clustering": dict.fromkeys(["estimate", "low", "high"], mean)})
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
