"""Availability over satellite failures, and what each satellite and station is worth."""
