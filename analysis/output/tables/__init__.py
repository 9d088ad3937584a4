"""A study as the tables of a paper, in Markdown, CSV and LaTeX."""
