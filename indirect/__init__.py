"""Indirect shooting: for the survey's flights, and for general problems."""
