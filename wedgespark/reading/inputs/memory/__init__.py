"""Tables and graphs that are already in memory. They are written to Parquet, and read as any such file is.

`kinds` tells what an object is, `tables` and `graphs` give its columns, and `opening` makes parts of those.
None of their libraries is imported: whoever holds such an object has done that.
"""
