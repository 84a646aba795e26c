"""The pipeline from a scenario to a result, chunk by chunk."""
