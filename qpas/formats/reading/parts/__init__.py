"""Stage 3: from a table to discs, with an account of every column and row. Start at `parts_list`."""
