"""The last stage: rows to job types, orders, calendars and the rest of an instance."""
