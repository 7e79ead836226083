"""Laws of a count: of dependent events, and of claims."""
