"""The driver's share of reading several inputs, which starts no Spark job."""

from dataclasses import replace
from types import SimpleNamespace

from wedgespark.options.inputs import ReadOptions
from wedgespark.reading import InputSnapshot
from wedgespark.reading.columns.roles import EdgeColumns
from wedgespark.reading.files.staging import Staging
from wedgespark.reading.inputs.opening import open_input
from wedgespark.reading.parts.request import Request
from wedgespark.spark.workspace import Workspace


def open_inputs(spark, *paths):
    with Workspace(spark) as workspace:
        columns = EdgeColumns({"src": None, "dst": None})
        request = Request(workspace, Staging(workspace), InputSnapshot(workspace), "", columns, ReadOptions())
        parts = [part for path in map(str, paths) for part in open_input(replace(request, name=path), path)]
        return SimpleNamespace(
            parts=parts, left_out=list(request.left_out.names), warnings="\n".join(workspace.warnings)
        )
