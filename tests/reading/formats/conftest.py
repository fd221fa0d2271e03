"""Reads the formats that the driver converts, with no Spark job."""

from types import SimpleNamespace

import pyarrow.parquet as pq
import pytest

from wedgespark.options.inputs import ReadOptions
from wedgespark.reading import InputSnapshot
from wedgespark.reading.columns.roles import EdgeColumns
from wedgespark.reading.files.staging import Staging
from wedgespark.reading.inputs.opening import open_input
from wedgespark.reading.parts.request import Request
from wedgespark.spark.workspace import Workspace


@pytest.fixture(scope="session")
def converted(spark):
    """The arcs and vertices in the driver's Parquet copy of a file, and what opening it reported."""

    def converted(path, **given):
        options = ReadOptions.of(given)
        with Workspace(spark) as workspace:
            columns = EdgeColumns({"src": options.src, "dst": options.dst})
            request = Request(
                workspace, Staging(workspace), InputSnapshot(workspace), str(path), columns, options
            )
            parts = open_input(request, str(path))
            copies = [copy for copy in workspace.copies if _is_parquet(copy)]
            rows = pq.read_table(copies[-1]).to_pylist() if copies else []
            arcs = {(row["src"], dst) for row in rows for dst in row["dst"]}
            return SimpleNamespace(
                arcs=arcs,
                vertices={row["src"] for row in rows} | {dst for _, dst in arcs},
                detected=parts[0].detected,
                warnings="\n".join(workspace.warnings),
                left_out=list(request.left_out.names),
            )

    return converted


def _is_parquet(path):
    try:
        with open(path, "rb") as file:
            return file.read(4) == b"PAR1"
    except FileNotFoundError:
        return False
