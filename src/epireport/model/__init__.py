"""Declaring a model and a scenario, and compiling its amounts. No disease is known by name."""
