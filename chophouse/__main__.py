"""`python -m chophouse` is the command line."""

from services.cli import main

main()
