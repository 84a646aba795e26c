"""The papers' own experiments, made of the other studies."""
