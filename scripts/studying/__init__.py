"""The paper's experiments on accuracy and speed. `scripts/accuracy` runs them."""
