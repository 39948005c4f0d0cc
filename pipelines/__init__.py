"""Cells, grids, continuation, Ray actors, the store and screening."""
