"""The disjunctive graph on which a move's cost is estimated."""
