"""The paper's baselines: exact enumeration and Doulion."""
