"""The problem itself: instances, layouts, bounds and exact verification. NumPy only."""
