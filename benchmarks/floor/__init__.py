"""`python -m benchmarks.floor`: the methods under the shop floor's rules, each table beside its target."""
