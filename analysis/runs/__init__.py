"""From MLflow to a DataFrame, and which of its runs may be compared."""
