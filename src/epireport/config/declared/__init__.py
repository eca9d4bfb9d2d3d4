"""A model that is declared in the config: its keys, its faults, and its likely mistakes."""
