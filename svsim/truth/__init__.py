"""The ionosphere as it really is in a simulation, and what stations measure of it."""
