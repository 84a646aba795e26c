"""Speed and memory, measured. Run `python -m benchmarks`; docs/performance.md has the figures."""
