"""Compiled code that several methods share."""
