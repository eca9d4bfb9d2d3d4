"""Random runs among whole people."""
