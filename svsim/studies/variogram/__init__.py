"""How the ionosphere decorrelates with distance and time."""
