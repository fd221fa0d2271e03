"""Two ways to read a file: with Spark, and on the driver alone by the layout that its head gives."""

import re
from collections import Counter
from types import SimpleNamespace

import pytest

from wedgespark.cluster.filesystem import locate
from wedgespark.cluster.workspace import Workspace
from wedgespark.errors import InputError
from wedgespark.options import ReadOptions
from wedgespark.reading import blame_input, read
from wedgespark.reading.columns import EdgeColumns
from wedgespark.reading.text.head import read_head
from wedgespark.reading.text.layout import find_layout

EXTRAS = ("vertices", "vertex_id", "by", "time", "time_format")


@pytest.fixture
def save(tmp_path):
    def save(content, name="edges.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="session")
def load(spark):
    """Reads with Spark. `rows` is a multiset of tuples, since their order is not promised."""

    def collected(frame):
        return None if frame is None else Counter(map(tuple, frame.collect()))

    def load(*inputs, scratch=None, **given):
        source = inputs[0] if hasattr(inputs[0], "sparkSession") else [str(each) for each in inputs]
        extras = {name: given.pop(name) for name in EXTRAS if name in given}
        with Workspace(spark, scratch) as workspace, blame_input():
            table = read(workspace, source, ReadOptions.of(given), **extras)
            return SimpleNamespace(
                table=table,
                rows=collected(table.rows()),
                declared=collected(table.declared),
                attributes=collected(table.attributes),
                detected=table.detected[0],
                warnings="\n".join(workspace.warnings),
            )

    return load


@pytest.fixture(scope="session")
def sniff():
    """Applies a small file's layout to its lines, without Spark."""

    def sniff(path, **given):
        options, warnings = ReadOptions.of(given), []
        columns = EdgeColumns({"src": options.src, "dst": options.dst})
        head = read_head(locate(str(path), None), options.encoding)
        layout = find_layout(head.lines, str(path), columns, options, warnings.append)
        if layout is None:
            return SimpleNamespace(pairs=[], layout=None, warnings="")
        if layout.doubt:
            raise InputError(layout.doubt)
        picked = columns.pick(layout.names, str(path)).values()
        lines = [line for _, line in layout.dialect.joiner()(head.lines)] if layout.dialect else []
        if layout.heading is not None:
            lines.remove(layout.heading)
        lines = [line for line in lines if line not in layout.titles and not re.match(layout.comment, line)]
        rows = filter(any, map(layout.dialect.split, lines)) if lines else []
        pairs = [tuple(row[index] for index in picked if index < len(row)) for row in rows]
        return SimpleNamespace(pairs=pairs, layout=layout, warnings="\n".join(warnings))

    return sniff


@pytest.fixture
def settings(spark):
    """Sets session options for one test."""
    changed = []

    def settings(**options):
        for name, value in options.items():
            changed.append("spark.sql." + name.replace("_", "."))
            spark.conf.set(changed[-1], value)

    yield settings
    for name in changed:
        spark.conf.unset(name)
