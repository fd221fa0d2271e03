"""A block of the simple graph: building it, its degrees, and its links. Runs in tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import find, number, run_bounds, run_flags, slices
from wedgespark.graph.histogram import IN, MUTUAL, OUT
from wedgespark.graph.packed.messages import Arrays, joined, narrowed

LARGEST_CODE = (1 << 31) - 1
"""An edge is sorted as one word: a code of 31 bits for each endpoint, and two bits of link."""

TWO = np.uint64(2)
REVERSED = np.array([0, IN, OUT, MUTUAL], np.uint8)


class _Links(TypedDict, total=False):
    link: Array
    """Each edge's link as its left endpoint sees it. Without it, all are mutual."""


class Block(_Links):
    """A sparse matrix in CSR form, with row lengths for offsets, so that wide ids cost it little."""

    left: Array
    right: Array
    """The sorted ids of its rows, and of its columns."""
    row_lengths: Array
    """How many edges each row has."""
    column_lengths: Array
    """How many edges each column has."""
    column_indices: Array
    """Each edge's column."""
    self_loop_vertices: Array
    """The endpoints of self-loops."""
    row_counts: Array
    """The input's rows with both ids, its loops, and its rows with a null."""


class LinkQuestion(TypedDict):
    owner: Array
    left: Array
    right: Array


class Side(NamedTuple):
    """The left or right endpoints of a block's edges."""

    ids: Array
    codes: Array
    """For each edge, its endpoint's position in `ids`."""
    links: Array


def _links(block: Block) -> Array:
    return (
        block["link"] if "link" in block else np.broadcast_to(np.uint8(MUTUAL), len(block["column_indices"]))
    )


def sides(block: Block) -> tuple[Side, Side]:
    links = _links(block)
    rows = np.repeat(np.arange(len(block["left"])), block["row_lengths"])
    return (
        Side(block["left"].astype(np.int64), rows, links),
        Side(
            block["right"].astype(np.int64),
            block["column_indices"].astype(np.int64),
            REVERSED[links] if "link" in block else links,
        ),
    )


def build_block(pieces: Sequence[Arrays]) -> Block:
    """From pieces of rows, with `left`, `right` and perhaps `link`.

    A sort by column drops the repeats and numbers the columns, and a sort by row makes the matrix. Where a
    block has nearly as many vertices as edges, that is twice as fast as looking each endpoint's number up.
    """
    left, right, links = (joined(pieces, name) for name in ("left", "right", "link"))
    is_loop = left == right
    rows, loops = len(left), left[is_loop]
    directed = "link" in pieces[0]
    if len(loops):
        is_edge = ~is_loop
        left, right, links = left[is_edge], right[is_edge], links[is_edge] if directed else links
    (left, left_ids), (right, right_ids) = codes_of(left), codes_of(right)
    words = np.empty(len(left), np.uint64)
    for part in slices(len(words)):
        words[part] = _words(right[part], left[part], links[part] if directed else 0)
    words.sort()
    if directed:
        bounds = run_bounds(words >> TWO)
        # A pair's links are sorted, so its first and last hold every bit between them.
        words = words[bounds[:-1]] | words[bounds[1:] - 1]
    elif not (is_new := run_flags(words)).all():
        words = words[is_new]
    columns, column_lengths, starts = _row_lengths(words)
    before = -1
    for part in slices(len(words)):
        column = np.cumsum(starts[part]) + before
        before = column[-1]
        words[part] = _words(words[part] >> TWO & np.uint64(LARGEST_CODE), column, words[part] & np.uint64(3))
    words.sort()
    row_codes, row_lengths, _ = _row_lengths(words)
    column_indices = words.astype(np.uint32)
    block: Block = {
        "left": narrowed(left_ids(row_codes)),
        "right": narrowed(right_ids(columns)),
        "row_lengths": row_lengths,
        "column_lengths": column_lengths,
        "column_indices": narrowed(column_indices >> 2),
        "self_loop_vertices": narrowed(np.unique(loops)),
        "row_counts": np.array([rows, len(loops), joined(pieces, "null_rows").sum()]),
    }
    block["row_counts"][:2] += joined(pieces, "combined").reshape(-1, 2).sum(axis=0)
    if directed:
        block["link"] = narrowed(column_indices & 3)
    return block


def _words(first: Array, second: Array, links: Any) -> Array:
    words = first.astype(np.uint64)
    words <<= np.uint64(31)
    words |= second.astype(np.uint64, copy=False)
    words <<= TWO
    words |= np.asarray(links, np.uint64)
    return words


def _row_lengths(words: Array) -> tuple[Array, Array, Array]:
    """Of sorted words: each distinct first code, how many have it, and where its run starts."""
    firsts = np.empty(len(words), np.uint32)
    for part in slices(len(words)):
        firsts[part] = words[part] >> np.uint64(33)
    is_start = run_flags(firsts)
    starts = np.flatnonzero(is_start)
    return firsts[starts], narrowed(np.diff(starts, append=len(words))), is_start


def codes_of(ids: Array) -> tuple[Array, Callable[[Array], Array]]:
    """Small integers in the order of the ids, and the way back."""
    low, high = (int(ids.min()), int(ids.max())) if len(ids) else (0, 0)
    if low >= 0 and high <= LARGEST_CODE:
        return ids, lambda codes: codes
    if high - low <= LARGEST_CODE:
        return np.subtract(ids, low, dtype=np.int64), lambda codes: codes.astype(np.int64) + low
    distinct, codes = number(ids)
    return codes, distinct.take


def partial_degrees(block: Block, kinds: Sequence[int]) -> Iterator[Arrays]:
    """What the block adds to the degrees of its rows, its columns, and its vertices with a self-loop."""
    if "link" in block:
        for side in sides(block):
            degrees = (np.bincount(side.codes[side.links == kind], minlength=len(side.ids)) for kind in kinds)
            yield {"id": narrowed(side.ids)} | {
                f"degree{kind}": narrowed(each) for kind, each in zip(kinds, degrees, strict=True)
            }
    else:
        yield {"id": block["left"], f"degree{MUTUAL}": block["row_lengths"]}
        yield {"id": block["right"], f"degree{MUTUAL}": block["column_lengths"]}
    yield {"id": block["self_loop_vertices"]}


def find_links(block: Block, pairs: LinkQuestion) -> Arrays:
    """The `owner` and `link` of each pair that is an edge."""
    has_row, rows = find(block["left"], pairs["left"])
    has_column, columns = find(block["right"], pairs["right"][has_row])
    rows, column_indices = rows[has_column], block["column_indices"]
    stop = np.cumsum(block["row_lengths"], dtype=np.int64)[rows]
    # A binary search in each row's sorted columns, all at once, for the last that is not too high.
    length = block["row_lengths"][rows].astype(np.int64)
    edges = stop - length
    while length.max(initial=0) > 1:
        half = length >> 1
        edges += half * (column_indices[edges + half] <= columns)
        length -= half
    is_edge = column_indices[edges] == columns
    return {"owner": pairs["owner"][has_row[has_column[is_edge]]], "link": _links(block)[edges[is_edge]]}
