"""Orbits, missions, and the file formats that state them."""

from pathlib import Path

BUNDLED = Path(__file__).with_name("bundled")
