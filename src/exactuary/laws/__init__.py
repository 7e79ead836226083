"""The models: their keys, their checks, their descriptions and the published methods."""
