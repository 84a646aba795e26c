"""Orbit files. Each format's reader gives records, and `assembly` makes sources of positions from them."""
