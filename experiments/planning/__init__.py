"""Which runs are wanted: command line → overrides → composed configs → checked jobs."""
