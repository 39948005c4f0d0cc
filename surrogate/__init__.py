"""The learnt models: their features, networks, training and registry."""
