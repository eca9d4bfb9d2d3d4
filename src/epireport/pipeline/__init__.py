"""Forwards for models written to the first release's walk-through. Nothing else uses them."""
