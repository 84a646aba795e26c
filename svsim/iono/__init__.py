"""From ionospheric measurements to grid delays and their error bounds."""
