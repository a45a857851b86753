"""Readers of netlists, observations and priors."""
