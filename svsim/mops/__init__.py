"""The standard (RTCA DO-229): index tables, services, grid bands and the Broadcast type."""
