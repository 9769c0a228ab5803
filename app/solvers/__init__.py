"""The methods that make schedules. `registry` lists them, and `solving` runs one."""
