"""General optimal control problems: their starts, stored solutions and workbench."""
