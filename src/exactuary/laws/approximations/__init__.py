"""Formulas in a law's cumulants that stand in for its quantiles and tails."""
