"""The stages of a texture job, in order."""
