"""The stages of a texture job, in order. Start at `stages`."""

from .stages import write

__all__ = ["write"]
