"""Triangle counts and clustering coefficients of huge graphs, by wedge sampling on Spark."""
