"""The solvers, and the contract that they and a user's own keep."""
