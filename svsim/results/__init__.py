"""Reading a result: coverage, outage windows, agreement with a recording, provenance."""
