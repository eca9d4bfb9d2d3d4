"""Checks of the propositions, and of the results as they were written."""
