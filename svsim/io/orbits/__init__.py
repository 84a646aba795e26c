"""Orbit files. `detect.read_orbits` tells the format from the content."""
