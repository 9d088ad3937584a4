"""Reading a file, in three stages: `source` (a path → text), `tables` (text → rows) and `parts` (rows → discs).

The ways in are `discs`, `layouts` and `best_known`. Every stage may ask `words` what a word or a unit means.
"""
