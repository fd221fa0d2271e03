"""The engine made of DataFrame operations alone. It runs no Python on the executors."""
