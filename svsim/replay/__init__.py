"""Recorded L1 messages, and the state of a receiver that hears them."""
