"""Mappings: which table is which, the queries over them, and what has changed since a mapping was made."""
