"""The walk from one local minimum to the next, where there are no deck rules."""
