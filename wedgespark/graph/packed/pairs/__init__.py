"""The common neighbors of given pairs.

The pairs between two stripes are cut into parts. A task has one part, and the lists of both its stripes'
neighbors in a third. So each list is copied for each part that may need it, and none for a pair.
"""
