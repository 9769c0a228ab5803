"""A plan of sublots, the tables that it is made on, and its exact timing."""
