"""File formats, one to a module, over a shared layer for text and tables."""
