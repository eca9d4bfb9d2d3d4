"""Networks from edge lists, matrices, and the usual formats of graphs."""
