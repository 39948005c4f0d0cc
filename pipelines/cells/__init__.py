"""One cell by any method, and continuation between neighbouring cells."""
