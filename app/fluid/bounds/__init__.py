"""Lower bounds: `plain` proves those of the paper's shop, and `floor` those under the rules."""
