"""Clauses, conflicts, MaxSAT and predictions. The only user of PySAT and pyeda."""
