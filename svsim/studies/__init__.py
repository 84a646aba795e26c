"""Questions that take several runs, or measurements and no run. Each returns a dataset."""
