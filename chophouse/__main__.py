"""The command line, as `chophouse` and as `python -m chophouse`."""

import sys
from pathlib import Path


def main() -> None:
    """Run a command."""
    # `-m` puts the current folder first, where a user's own `services` would hide a checkout's.
    if (folder := Path.cwd()) != Path(__file__).resolve().parents[1]:
        sys.path.sort(key=lambda entry: entry == str(folder))
    from services import cli

    cli.main()


if __name__ == "__main__":
    main()
