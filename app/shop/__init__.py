"""Shops, instances and schedules, and the check that a schedule is feasible."""
