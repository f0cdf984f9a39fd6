"""Numerical solvers shared by seam joins and panoramas."""
