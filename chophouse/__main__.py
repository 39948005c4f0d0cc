"""`python -m chophouse` is the command line."""

import sys
from pathlib import Path

# `-m` puts the current folder first, where a user's own `services` would hide ours.
sys.path.sort(key=lambda entry: entry == str(Path.cwd()))

from services.cli import main

main()
