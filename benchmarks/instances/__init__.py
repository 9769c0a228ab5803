"""Instances of the paper's shop: its published cases, and seeded ones in other shapes."""
