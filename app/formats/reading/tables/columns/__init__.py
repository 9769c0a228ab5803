"""The third stage: which tables the sheets hold, and what each column is for."""
