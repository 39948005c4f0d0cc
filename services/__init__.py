"""The command line, the Python API behind it, plots and reports."""
