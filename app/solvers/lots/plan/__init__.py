"""A plan of lots, the tables that it is made on, and its exact timing."""
