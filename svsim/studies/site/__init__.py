"""Where to add reference stations."""
