"""Tables, queries and stored formats. All SQL is here."""
