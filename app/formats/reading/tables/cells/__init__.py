"""The second stage: what one cell says, as a number, a date, a time or a list."""
