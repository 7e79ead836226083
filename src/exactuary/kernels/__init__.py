"""The tuned paths. Each is tested against a plain recursion."""
