"""The neighbourhoods of the search."""
