"""Maps, charts and HTML."""
