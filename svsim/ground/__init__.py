"""The reference network, its measurement noise, and the UDRE."""
