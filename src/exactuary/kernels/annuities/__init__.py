"""Bounds on the law of a sum of independent present values."""
