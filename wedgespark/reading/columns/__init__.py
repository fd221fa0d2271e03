"""Which two columns of a table are the endpoints of an edge. Nothing here knows Spark or any format.

`rule` has the steps, and asks `names` what the columns are called and `values` what a `Preview` holds.
"""
