"""Orbit files. Each reader gives records, and `assembly` makes sources of positions from them."""
