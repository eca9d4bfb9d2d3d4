"""A declared model's formulas, in LaTeX.

A formula is kept only if it gives the numbers that the engine found for a scenario, and if it fits
on a line. The scenarios in which it does not give them, as when a rate is zero, are named with it.
"""
