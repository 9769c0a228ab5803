"""The fluid relaxation, the bounds that build on it, and the exact cycle."""
