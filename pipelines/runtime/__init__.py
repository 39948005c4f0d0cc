"""Where work runs: this process or Ray's actors, with kernels compiled and progress told."""
