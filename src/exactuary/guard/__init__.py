"""Golden vectors, and audits of floating-point code."""
