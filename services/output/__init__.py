"""Results as files, plots and the report."""
