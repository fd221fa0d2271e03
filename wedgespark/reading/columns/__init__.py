"""Which two columns of a table are the endpoints. `rule` has the steps, and knows no Spark or format."""
