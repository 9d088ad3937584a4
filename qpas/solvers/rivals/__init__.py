"""The families that the paper compares itself with, each in its textbook form. They are ours, not the authors' code.

A rival is a `search`. All share a descent and its moves (`landscape`), and the loop that keeps the budget (`driver`).
"""
