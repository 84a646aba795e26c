"""Time, frames, orbits, lines of sight and regions."""
