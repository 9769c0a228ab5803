"""The service under load, and while its processes are killed."""
