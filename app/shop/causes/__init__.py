"""Why an order ends when it does: the critical path back from its end, and what the time along it went to."""
