"""The stated limits that every law shares. docs/limits.md lists them for users."""

DIGITS = 10_000
"""Significant digits of a result."""

NUMBER_LENGTH = 200_000
"""Characters in one number."""

EXPONENT = 100_000
"""Size of the decimal exponent in one number."""

EXPONENT_TOTAL = 400_000_000
"""Sum of the long exponents in one model or list of points, since each unit of one takes memory."""

COUNT = 10**18
"""A whole-number parameter, or an amount in lattice units."""

POINTS = 10_000_000
"""Points in one request, and entries in one row of probabilities."""

ORDER = 200
"""Order of a cumulant."""

PRECISION = 1 << 18
"""Working precision in bits. A result that needs more is undecided."""

MEMORY = 3 << 30
"""Estimated bytes for one pass."""

BALL_WORK = 5e9
"""Estimated cost of one pass in balls. The unit is one 64-bit operation, a few nanoseconds."""

EXACT_WORK = 2e10
"""Estimated cost of rational arithmetic that the user asks for."""

TIE_WORK = 2e9
"""Estimated cost of rational arithmetic that settles a tie."""

CHEAP_WORK = 2e6
"""Estimated cost below which rational arithmetic is tried before balls."""
