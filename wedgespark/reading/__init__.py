"""From files, tables and DataFrames to one table of edges with one type of id. See docs/architecture.md."""

from wedgespark.reading.audit import audit_counts
from wedgespark.reading.delivery.edge_table import EdgeTable
from wedgespark.reading.delivery.feeds import Feed
from wedgespark.reading.delivery.snapshot import InputSnapshot
from wedgespark.reading.edges import read
from wedgespark.reading.files.damage import blame_input

__all__ = ["EdgeTable", "Feed", "InputSnapshot", "audit_counts", "blame_input", "read"]
