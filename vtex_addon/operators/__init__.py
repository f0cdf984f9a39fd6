"""Operators that act on a finished result."""
