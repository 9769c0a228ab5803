"""What the routes answer. These names are public, so they are kept apart from the records that they are made of."""
