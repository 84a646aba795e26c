"""Variants side by side, or a prediction beside a recording."""
