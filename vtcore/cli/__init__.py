"""The `vtex` command."""

from .command import main

__all__ = ["main"]
