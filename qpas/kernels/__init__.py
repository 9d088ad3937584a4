"""Compiled parts that the solvers share."""
