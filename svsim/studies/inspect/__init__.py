"""What a log or an orbit file holds."""
