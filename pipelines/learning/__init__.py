"""Training data, and the loop that retrains the surrogates."""
