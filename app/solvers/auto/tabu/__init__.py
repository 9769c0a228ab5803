"""Improving a schedule by tabu search on the critical path, one window of time at a go."""
