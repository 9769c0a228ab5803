"""A plan that lives from day to day: `python -m benchmarks.rolling --help`."""
