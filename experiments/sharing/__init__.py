"""A study in one file: writing it from a store, checking it, and adding it to another store."""
