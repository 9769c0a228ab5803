"""Timing a finished schedule again with other processing times, to tell how sure its dates are."""
