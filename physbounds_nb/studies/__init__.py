"""A bound beside a design."""
