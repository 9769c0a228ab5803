"""First plans, by dispatching rules and from the fluid plan."""
