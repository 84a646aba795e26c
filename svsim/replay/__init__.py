"""Recorded L1 and L5 messages, and the state of a receiver that hears them."""
