"""The four studies of the paper's section 6. Each module runs one, and returns its report."""
