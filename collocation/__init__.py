"""Flipped Radau collocation with dual numbers, after D'Onofrio, Sagliano and Arslantas."""
