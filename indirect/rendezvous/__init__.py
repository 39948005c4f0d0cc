"""Shooting for the survey's flights, in equinoctial elements and vector lanes."""
