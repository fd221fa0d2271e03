"""Two ways to read a file: with Spark, and on the driver alone by the layout that its head gives."""

from collections import Counter
from types import SimpleNamespace

import networkx as nx
import pytest

from wedgespark.errors import InputError
from wedgespark.files.locating import locate
from wedgespark.options.inputs import InputOptions, ReadOptions
from wedgespark.reading import InputSnapshot, blame_input, read
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.roles import EdgeColumns
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.files.staging import Staging
from wedgespark.reading.formats import foreign
from wedgespark.reading.formats.text.layout import find_layout
from wedgespark.reading.formats.text.text_part import first_lines
from wedgespark.reading.inputs.opening import open_input
from wedgespark.reading.parts.request import Request
from wedgespark.spark.versions import to_table
from wedgespark.spark.workspace import Workspace


@pytest.fixture
def save(tmp_path):
    def save(content, name="edges.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def as_tasks_see_them(table):
    sources = (feed.for_tasks(2) for feed in table.feeds)
    batches = (batch for frame, decode, *_ in sources for batch in decode(to_table(frame()).to_batches()))
    rows = (row.values() for batch in batches for row in batch.to_pylist())
    return Counter(tuple(each.decode() if isinstance(each, bytes) else each for each in row) for row in rows)


@pytest.fixture(scope="session")
def load(spark):
    """Reads with Spark. `rows` is a multiset of tuples, and tasks that read directly must get the same."""

    def collected(frame):
        return None if frame is None else Counter(map(tuple, frame.collect()))

    def load(*inputs, scratch=None, in_tasks=False, on_driver=False, **given):
        source = inputs[0] if hasattr(inputs[0], "sparkSession") else [str(each) for each in inputs]
        with Workspace(spark, scratch) as workspace, workspace.relabelled(), blame_input():
            table = read(workspace, source, InputOptions.of(given), in_tasks=in_tasks, on_driver=on_driver)
            rows = collected(table.rows())
            if any(feed.direct for feed in table.feeds):
                assert as_tasks_see_them(table) == rows
            return SimpleNamespace(
                table=table,
                is_direct=table.feeds[0].direct is not None,
                rows=rows,
                declared=collected(table.declared),
                attributes=collected(table.attributes),
                detected=table.detected[0],
                warnings="\n".join(workspace.warnings),
            )

    return load


@pytest.fixture(scope="session")
def graph_of(load):
    """The simple graph that an input gives, with its ids as text, and what `load` found."""

    def graph_of(*inputs, **given):
        result = load(*inputs, **given)
        result.arcs = {(str(src), str(dst)) for src, dst, *_ in result.rows if None not in (src, dst)}
        result.graph = nx.Graph((src, dst) for src, dst in result.arcs if src != dst)
        result.graph.add_nodes_from(str(vertex) for (vertex,) in result.declared or ())
        result.edges = set(map(frozenset, result.graph.edges))
        return result

    return graph_of


@pytest.fixture(scope="session")
def open_parts(spark):
    """Does the driver's share of reading, and starts no Spark job."""

    def open_parts(path, **given):
        options = ReadOptions.of(given)
        with Workspace(spark) as workspace:
            columns = EdgeColumns({"src": options.src, "dst": options.dst})
            parts = open_input(
                Request(workspace, Staging(workspace), InputSnapshot(workspace), str(path), columns, options),
                str(path),
            )
            return SimpleNamespace(
                parts=parts, detected=parts[0].detected, warnings="\n".join(workspace.warnings)
            )

    return open_parts


@pytest.fixture(scope="session")
def sniff():
    """The endpoints of the rows that the product previews in a file's head, which takes no Spark."""

    def sniff(path, **given):
        options, warnings = ReadOptions.of(given), []
        columns = EdgeColumns({"src": options.src, "dst": options.dst})
        head = Head(File(locate(str(path), None)), options.encoding)
        foreign.refuse(head)
        layout = find_layout(first_lines(head, 1), str(path), columns, options, warnings.append)
        if layout is None:
            return SimpleNamespace(pairs=[], layout=None, warnings="")
        if layout.doubt:
            raise InputError(layout.doubt)
        picked = columns.pick(Preview.of(layout.names, layout.rows), str(path), warnings.append).values()
        pairs = [tuple(row[index] for index in picked if index < len(row)) for row in layout.rows]
        return SimpleNamespace(pairs=pairs, layout=layout, warnings="\n".join(warnings))

    return sniff
