"""Heuristics, and the choice of the next probe or test vector."""
