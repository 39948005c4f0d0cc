"""Spacecraft, legs and scenarios; the answer that solvers give, and its re-flight."""
