"""Catalogues and legs to read, and orbit ephemeris messages to write."""
