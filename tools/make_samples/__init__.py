"""Draw the clips in samples/. Each scene module has a `make` that returns its Sample."""
