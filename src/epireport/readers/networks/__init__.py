"""Networks from edge lists and labelled matrices."""
