"""What every benchmark of a method shares: setups, measured runs, the results file, tables and plots."""
