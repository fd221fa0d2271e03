"""Ids, numbers, times and conditions, as Spark expressions."""
