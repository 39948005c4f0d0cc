"""What knows no astronomy: errors, atomic files, text, tables, TOML, validation, jit and lanes."""
