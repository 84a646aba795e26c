"""The public functions: each runs a study and, given a folder, writes its files. `svsim` exports them."""
