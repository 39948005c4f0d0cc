"""Speed and memory. Each module runs alone: `python -m benchmarks.NAME`."""
