"""A Plan as frames, as sound, or as an edit list."""
