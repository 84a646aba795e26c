"""One scenario: its availability, maps and report."""
