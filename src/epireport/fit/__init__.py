"""Fitting models to the counts of an outbreak."""
