"""Reading discs, and writing and drawing layouts."""
