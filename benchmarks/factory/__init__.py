"""Benchmarks of whole factories: people, tools, ovens and assemblies."""
