"""Lowering the work in progress of a finished schedule, at no cost in makespan."""
