"""The jobs of a model that is declared in the config. The general engine is its analysis."""
