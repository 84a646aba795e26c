"""A threat table from storms."""
