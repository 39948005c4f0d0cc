"""Grids of cells: their tiles, their schedule, their storage and their porkchops."""
