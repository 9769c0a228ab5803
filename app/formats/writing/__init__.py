"""Shops and schedules as documents, tables and charts."""
