"""One table, as Markdown, CSV and booktabs LaTeX. Every cell stays text in each."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import groupby

from qpas.errors import printable
from qpas.formats.writing.layout_csv import NUMBER, csv_text

NOTHING = "–"
LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after a row's \\ these would start an argument
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "`": r"\textasciigrave{}", '"': "''", "-": "-{}"},
    **{"–": "--", "²": r"\textsuperscript{2}", "…": r"\dots{}", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}"},
}
ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030a": "r",
    "\u030c": "v",
    "\u0327": "c",
}


@dataclass
class Table:
    name: str
    caption: str
    columns: list[tuple[str, str]]  # the group, which may be empty, and the heading
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    bold: set[tuple[int, int]] = field(default_factory=set)
    csv: str | None = None  # where the CSV has a format of its own

    @property
    def headings(self) -> list[str]:
        return [f"{group} {heading}".strip() for group, heading in self.columns]


def to_csv(table: Table) -> str:
    rows = (["" if cell == NOTHING else cell for cell in row] for row in table.rows)
    return table.csv or csv_text([table.headings, *rows])


def to_markdown(table: Table) -> str:
    body = [
        [f"**{_markdown(cell)}**" if (r, c) in table.bold else _markdown(cell) for c, cell in enumerate(row)]
        for r, row in enumerate(table.rows)
    ]
    rule = ["---"] + ["---:"] * (len(table.columns) - 1)
    grid = "\n".join(f"| {' | '.join(row)} |" for row in [list(map(_markdown, table.headings)), rule, *body])
    title = f"**Table {table.name.removeprefix('table')}.** {_markdown(table.caption)}"
    return "\n\n".join([title, grid, *map(_markdown, table.notes)]) + "\n"


def to_latex(table: Table) -> str:
    """A float that needs the booktabs and graphicx packages. It shrinks if it is wider than the line."""
    lines, rules, start = [], "", 1
    if any(group for group, _ in table.columns):
        spans = [(group, len(list(run))) for group, run in groupby(group for group, _ in table.columns)]
        for group, width in spans:
            rules += rf"\cmidrule(lr){{{start}-{start + width - 1}}}" if group else ""
            start += width
        lines = [_row([rf"\multicolumn{{{width}}}{{c}}{{{latex(group)}}}" for group, width in spans]), rules]
    lines += [_row([latex(heading) for _, heading in table.columns]), r"\midrule"]
    for r, row in enumerate(table.rows):
        lines.append(
            _row([rf"\textbf{{{latex(cell)}}}" if (r, c) in table.bold else latex(cell) for c, cell in enumerate(row)])
        )
    return "\n".join(
        [
            r"\begin{table}[htbp]\centering\small",
            rf"\caption{{{latex(table.caption)}}}\label{{tab:qpas-{table.name}}}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * (len(table.columns) - 1)}}}\toprule",
            *lines,
            r"\bottomrule\end{tabular}}",
            r"\par\smallskip\begin{minipage}{\linewidth}\footnotesize\raggedright",
            *(rf"{latex(note)}\par" for note in table.notes),
            "\\end{minipage}\n\\end{table}\n",
        ]
    )


def latex(text: str) -> str:
    """ASCII that pdflatex prints as this text. A character that it has no glyph for is shown by its code."""
    if NUMBER.fullmatch(text):
        return text.replace("-", "$-$")
    return "".join(map(_latex_character, printable(text)))


def _latex_character(character: str) -> str:
    if character in LATEX or character.isascii():
        return LATEX.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", printable(text))
