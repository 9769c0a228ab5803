"""The HTTP API: routes, what they take and answer, errors and keys."""
