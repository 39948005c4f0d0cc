"""The model of a whole flight from the Earth."""
