"""The models of short legs, and the chain of legs that makes a flight of them."""
