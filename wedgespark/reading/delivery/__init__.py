"""`route.py` decides how a part reaches the tasks, and the rest carry that out on one snapshot."""
