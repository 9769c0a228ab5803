"""Simulated annealing, and how its budget is spent."""
