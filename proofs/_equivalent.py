"""The mutants that no proof can break, because they compute the same values."""

EQUIVALENT = {}
