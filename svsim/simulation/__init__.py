"""The pipeline: a chunk of epochs at a time, from a plan to a result."""
