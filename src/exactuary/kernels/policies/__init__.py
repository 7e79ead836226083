"""Tuned paths for sums of independent policies, and of independent events."""
