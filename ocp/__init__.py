"""General optimal control problems: what shooting and collocation share."""
