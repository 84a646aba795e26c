"""Downloading a day's public files. Nothing else in svsim touches the network."""
