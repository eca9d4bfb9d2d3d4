"""A model that is declared in the config: its keys, its faults, and what may be slips."""
