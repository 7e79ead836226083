"""Approximations to a law from its cumulants, each evaluated with a proved bound."""
