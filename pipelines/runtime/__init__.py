"""Where work runs: this process, local workers or Ray's actors, with progress told."""
