"""Physics, metrics and constraints."""
