"""The part of a report that answers to the reader: its data, markup and script."""
