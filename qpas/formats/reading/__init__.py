"""Reading discs and layouts: bytes (`source`) → rows (`table`, `header`) → `columns` → `parts_list`.

`discs` and `layouts` are the ways in. `vocabulary.toml` holds the words, and `doubts` decides what earns a warning.
"""
