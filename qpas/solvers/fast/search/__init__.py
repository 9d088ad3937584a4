"""The search loop, its steps, its starts, and how it shares its budget."""
