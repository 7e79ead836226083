"""Tuned paths for the laws of a count."""
