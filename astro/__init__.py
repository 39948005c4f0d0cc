"""Time, frames, orbits, catalogues, engines, scenarios, the Solution type and the re-flight."""
