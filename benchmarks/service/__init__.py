"""The service as a process on loopback: what a start costs, and what it adds to a run."""
