"""From files, tables and DataFrames to one table of edges with one type of id.

`inputs` opens each input as parts, by one of the `formats` or from `memory`, and `endpoints` finds their two
columns. `survey` looks at a part's rows in one pass, `ids` and `times` settle what the values mean, and
`edges` puts the parts together.
"""

from wedgespark.reading.audit import audit_counts
from wedgespark.reading.damage import blame_input
from wedgespark.reading.edge_table import EdgeTable
from wedgespark.reading.edges import read
from wedgespark.reading.feeds import Feed
from wedgespark.reading.input_snapshot import InputSnapshot

__all__ = ["EdgeTable", "Feed", "InputSnapshot", "audit_counts", "blame_input", "read"]
