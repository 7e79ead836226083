"""Laws of a total of claims, in money."""
