"""Benchmarks: each compares whole processes, side by side in one run."""
