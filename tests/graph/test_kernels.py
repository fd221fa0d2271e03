"""The packed engine's task code, run without Spark."""

import math
import sys
from collections import Counter
from types import ModuleType

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import truth
from tests.plain_graph import PlainGraph
from wedgespark.arrays.hashing import hash_limit, xxhash64
from wedgespark.arrays.sorting import number, number_rows
from wedgespark.graph.histogram import IN, MUTUAL, OUT, DegreeHistogram
from wedgespark.graph.packed.blocks import build_block, sides
from wedgespark.graph.packed.chunks import chunks, cut
from wedgespark.graph.packed.degree_order import with_degrees
from wedgespark.graph.packed.grid import Grid, fields, routes
from wedgespark.graph.packed.hub_order import ABOVE, FROM_LEVEL
from wedgespark.graph.packed.messages import Message, unwrap, wrap
from wedgespark.graph.packed.neighbors import neighbor_candidates
from wedgespark.graph.packed.triples import counting, wedges
from wedgespark.graph.packed.triples.arcs import arc_block
from wedgespark.graph.packed.triples.compiled import fastest_kernel
from wedgespark.graph.packed.triples.counting import Triple
from wedgespark.graph.packed.triples.rows import edge_rows
from wedgespark.graph.packed.triples.schedule import Schedule, likely_wedges
from wedgespark.graph.packed.views import file_hubs

AWKWARD = [
    0,
    1,
    -1,
    255,
    256,
    2**16,
    2**30 - 1,
    2**30,
    2**31,
    2**32 - 1,
    2**32,
    -(2**31),
    2**63 - 1,
    -(2**63),
]
id_pools = st.lists(st.sampled_from(AWKWARD) | st.integers(-300, 300), min_size=1, max_size=10)
edge_lists = id_pools.flatmap(
    lambda ids: st.lists(st.tuples(*[st.sampled_from(ids)] * 2), min_size=1, max_size=60)
)


def blocks_of(edges, stripes, directed=False):
    grid = Grid(np.array([stripes]), np.array([1]), routes(2), routes(2))
    pieces = {}
    for some in filter(None, (edges[::2], edges[1::2])):
        table = pa.table([pa.array(ends, pa.int64()) for ends in zip(*some, strict=True)], ["src", "dst"])
        # Batches this small are each narrowed to a type of their own.
        (chunk,) = chunks(table.to_batches(max_chunksize=2))
        for piece in unwrap(wrap(cut(chunk, grid, directed=directed, cumulative=False))):
            pieces.setdefault(fields(piece.address)[1:], []).append(piece.arrays)
    return {cell: build_block(parts) for cell, parts in pieces.items()}


@given(edge_lists, st.integers(1, 4), st.booleans())
def test_blocks_hold_each_edge_once_whatever_the_ids(edges, stripes, directed):
    held, self_loop_vertices = [], set()
    for block in blocks_of(edges, stripes, directed).values():
        left, right = sides(block)
        for near, far in ((left, right), (right, left)):
            held += zip(
                near.ids[near.codes].tolist(), far.ids[far.codes].tolist(), near.links.tolist(), strict=True
            )
        self_loop_vertices.update(block["self_loop_vertices"].tolist())
    adjacent = PlainGraph(edges, directed).adjacent
    assert sorted(held) == sorted((u, v, link) for u in adjacent for v, link in adjacent[u].items())
    assert self_loop_vertices == {u for u, v in edges if u == v}


def enumerated(edges, stripes, load, kernel):
    """Each vertex's and each edge's triangles, the first corners from degree 4 on, and the list."""
    graph, schedule, tasks = truth.simple(edges), Schedule.plan(stripes, load, 2), {}
    shard = {"id": np.array(sorted(graph)), "degree": np.array([graph.degree(v) for v in sorted(graph)])}
    for cell, block in blocks_of(edges, stripes).items():
        arcs = arc_block(with_degrees([block, shard])[0], (*cell, 0))
        for task, triple, *share in schedule.tasks_of(*cell) if len(arcs["head"]) else ():
            assert 0 <= task < schedule.tasks
            held = tasks.setdefault(task, Triple(triple, {}, *share))
            assert (held.stripes, held.part) == (triple, share[0])
            held.blocks[cell] = arcs
    by_vertex, by_edge, firsts, listed = Counter(), Counter(), 0, []
    for triple in tasks.values():
        for cell, supports in counting.count_supports(triple, kernel, with_outer=True)[0].items():
            block = triple.blocks[cell]
            corners = counting.count_corners(block, supports, np.array([2, 4]))
            by_vertex.update(
                dict(
                    zip(*(each.tolist() for each in counting.by_vertex(block, corners).values()), strict=True)
                )
            )
            firsts += sum(first for degree, _, first in counting.by_degree(block, corners) if degree >= 4)
            for u, v, triangles, _ in edge_rows([block, {"support": sum(supports)}]):
                pairs = map(frozenset, zip(u.to_pylist(), v.to_pylist(), strict=True))
                by_edge.update(dict(zip(pairs, triangles.tolist(), strict=True)))
        for columns in counting.triangle_rows(triple):
            listed += map(frozenset, zip(*(each.to_pylist() for each in columns), strict=True))
    return by_vertex, dict(by_edge), firsts, Counter(listed)


def by_networkx(edges):
    graph = truth.simple(edges)
    return (
        +Counter(nx.triangles(graph)),
        {frozenset(edge): len(list(nx.common_neighbors(graph, *edge))) for edge in graph.edges},
        truth.set_measures(graph, [v for v, degree in graph.degree if degree >= 4])[1],
        Counter(truth.triangles_of(graph)),
    )


dense_lists = st.builds(
    lambda size, share, seed: [(0, 0), *nx.gnp_random_graph(size, share, seed).edges],
    st.integers(3, 25),
    st.floats(0.1, 1),
    st.integers(0, 99),
)


@settings(max_examples=50)
@given(edge_lists | dense_lists, st.integers(1, 4), st.sampled_from([0, 1e12]), st.sampled_from([5, 4095]))
def test_triples_find_each_triangle_once(edges, stripes, load, table_arcs):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wedges, "TABLE_ARCS", table_arcs)
        patch.setattr(wedges, "TABLE_ROWS", table_arcs // 2)
        patch.setattr(wedges, "WEDGES_AT_A_TIME", table_arcs)
        assert enumerated(edges, stripes, load, wedges.add_supports) == by_networkx(edges)


@pytest.mark.slow
@settings(max_examples=50)
@given(edge_lists | dense_lists, st.integers(1, 4), st.sampled_from([0, 1e12]))
def test_the_compiled_kernel_counts_as_numpys_does(edges, stripes, load):
    name, kernel = fastest_kernel()
    assert name == "numba"
    assert enumerated(edges, stripes, load, kernel) == enumerated(edges, stripes, load, wedges.add_supports)


def sampler_answers(block, hubs, centers, compiles):
    found = neighbor_candidates(block, centers | hubs, centers | hubs, compiles=compiles)
    mark, *neighbors = ([*zip(*(column.tolist() for column in each.values()), strict=True)] for each in found)
    return mark[0][0], sorted(row for rows in neighbors for row in rows)


@pytest.mark.portable
@given(edge_lists | dense_lists, st.integers(1, 3), st.booleans(), st.integers(0, 999))
def test_the_samplers_compiled_kernel_answers_as_numpys_does(edges, stripes, directed, seed):
    rng, ids = np.random.default_rng(seed), np.unique([*AWKWARD, *np.ravel(edges).tolist()])
    hub_ids = ids[rng.random(len(ids)) < rng.random()]
    grid = Grid(np.array([1]), np.array([1]), routes(1), routes(1))
    hubs = file_hubs(grid, hub_ids, rng.integers(2, 9, len(hub_ids))).get(0, {})
    kinds = [OUT, IN, MUTUAL] if directed else [MUTUAL, ABOVE, FROM_LEVEL + 2]
    asked = np.flatnonzero(rng.random(3 * len(ids)) < 0.7)
    centers = {"owner": asked, "size": asked, "id": ids[asked // 3], "kind": np.array(kinds)[asked % 3]}
    centers |= {"start": xxhash64(seed, asked), "limit": hash_limit(2 * rng.random(len(asked)))}
    for block in blocks_of(edges, stripes, directed).values():
        by_arrays, by_loops = (sampler_answers(block, hubs, centers, compiles) for compiles in (False, True))
        assert (by_arrays[0], by_loops[0]) == (-1, -2)
        assert by_loops[1:] == by_arrays[1:]


def test_without_numba_the_kernel_is_numpys(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setitem(sys.modules, "wedgespark_state", ModuleType("wedgespark_state"))
    assert fastest_kernel() == ("numpy", wedges.add_supports)


def test_a_dense_graph_in_one_block_is_shared_among_the_cores():
    clique = DegreeHistogram.of((MUTUAL,), np.array([[0, 0, 999]]), np.array([1000]))
    assert likely_wedges(clique) == pytest.approx(math.comb(1000, 3), rel=0.3)
    assert Schedule.plan(1, likely_wedges(clique), 2).tasks == 4
    assert Schedule.plan(6, 1e10, 2).tasks == 56
    assert [Schedule.plan(6, 1e10, cores).compiles for cores in (2, 1000)] == [True, False]


def test_a_hubs_neighbors_are_spread_evenly_over_its_blocks():
    blocks = blocks_of([(0, leaf << 20) for leaf in range(1, 40_001)], 4)
    sizes = [len(block["column_indices"]) for block in blocks.values()]
    assert len(sizes) == 4
    assert max(sizes) < 11_000


@given(st.lists(st.tuples(*[st.sampled_from([0, 1, 7, 2**20, 2**40])] * 4), min_size=1))
def test_rows_are_numbered_in_order(rows):
    distinct, codes = number_rows(np.array(rows))
    assert list(map(tuple, distinct.tolist())) == sorted(set(rows))
    assert list(map(tuple, distinct[codes].tolist())) == rows


@given(st.lists(st.sampled_from(AWKWARD)))
def test_keys_are_numbered_in_order_and_survive_a_message(keys):
    (message,) = unwrap(wrap([Message(0, 0, {"keys": np.array(keys, np.int64)})]))
    distinct, codes = number(message.arrays["keys"])
    assert (distinct.tolist(), distinct[codes].tolist()) == (sorted(set(keys)), keys)
