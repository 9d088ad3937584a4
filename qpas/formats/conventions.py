"""What the writers of our own files and their readers must agree on."""

import re

LAYOUT_FORMAT = 1

# A spreadsheet takes a cell that starts like this for a formula, unless an apostrophe comes first.
FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")
