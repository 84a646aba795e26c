"""A system's indices as its logs show them: a distribution for each, and draws from it."""
