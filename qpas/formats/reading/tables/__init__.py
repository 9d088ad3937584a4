"""Stage 2: from any kind of file to a table, which is numbered rows of cells under a header. Start at `any_file`."""
