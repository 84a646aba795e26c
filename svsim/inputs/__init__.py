"""From a scenario to a plan: read its files, check that they fit together, and build the models."""
