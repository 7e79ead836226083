"""Exact input, correct rounding, the result types and the one precision loop."""
