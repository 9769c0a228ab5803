"""Fluidshop. This package is internal: the public surface is HTTP, the command line, settings and files."""
