"""Measures, tests, intervals, comparisons and rankings. Nothing here words or draws them."""
