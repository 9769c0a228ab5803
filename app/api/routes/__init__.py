"""One router for each resource. A route translates, and holds no logic."""
