"""Tuned paths for compound laws, in balls and in binary64."""
