"""Solving a model: one orbit, a batch of them, or random runs. Each walks the same schedule."""
