"""Special functions, and zeros of monotone functions, in balls."""
