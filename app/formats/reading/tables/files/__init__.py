"""The first stage: a file's bytes to sheets of cells."""
