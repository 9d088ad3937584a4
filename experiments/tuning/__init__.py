"""`qpas tune`: the search `space`, the Optuna `study` over tracked runs, and the `preset` that it writes."""
