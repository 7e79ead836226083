"""The annuity portfolio, and its life tables."""
