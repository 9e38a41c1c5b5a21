"""Speed and accuracy measurements. Each runs as `python -m benchmarks.NAME`."""
