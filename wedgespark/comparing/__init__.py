"""How two results differ, and whether that is more than their sampling noise. It needs no Spark."""
