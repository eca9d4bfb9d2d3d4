"""Holding a declared model's results, as they were written, against a second route."""
