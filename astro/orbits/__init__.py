"""Time, frames, orbital elements, and the motion of planets and small bodies."""
