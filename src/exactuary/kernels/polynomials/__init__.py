"""Products of polynomials with no negative terms."""
