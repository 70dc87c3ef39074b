"""Solvers propose multipliers. Only `proofs` says what they prove."""
