"""One table, as Markdown, CSV and booktabs LaTeX. Every cell stays text in each."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import groupby

from qpas.errors import printable
from qpas.formats.writing.layout_csv import NUMBER, csv_text

NOTHING = "–"
GROUPS_PER_BAND = 3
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

    @property
    def bands(self) -> list[list[int]]:
        """A wide table is stacked in bands, each with the columns of a few groups and those that have none."""
        groups = list(dict.fromkeys(group for group, _ in self.columns if group))
        parts = [groups[start : start + GROUPS_PER_BAND] for start in range(0, len(groups), GROUPS_PER_BAND)] or [[]]
        return [[c for c, (group, _) in enumerate(self.columns) if group in ("", *part)] for part in parts]


def to_csv(table: Table) -> str:
    rows = (["" if cell == NOTHING else cell for cell in row] for row in table.rows)
    return table.csv or csv_text([table.headings, *rows])


def to_markdown(table: Table) -> str:
    title = f"**Table {table.name.removeprefix('table')}.** {_markdown(table.caption)}"
    grids = (_markdown_band(table, band) for band in table.bands)
    return "\n\n".join([title, *grids, *map(_markdown, table.notes)]) + "\n"


def _markdown_band(table: Table, band: list[int]) -> str:
    body = [
        [f"**{_markdown(row[c])}**" if (r, c) in table.bold else _markdown(row[c]) for c in band]
        for r, row in enumerate(table.rows)
    ]
    rule = ["---"] + ["---:"] * (len(band) - 1)
    return "\n".join(f"| {' | '.join(row)} |" for row in [[_markdown(table.headings[c]) for c in band], rule, *body])


def _latex_band(table: Table, band: list[int], width: int) -> list[str]:
    lines, rules, start, blanks = [], "", 1, [""] * (width - len(band))
    if any(group for group, _ in table.columns):
        spans = [(group, len(list(run))) for group, run in groupby(table.columns[c][0] for c in band)]
        for group, span in spans:
            rules += rf"\cmidrule(lr){{{start}-{start + span - 1}}}" if group else ""
            start += span
        lines = [_row([rf"\multicolumn{{{span}}}{{c}}{{{latex(group)}}}" for group, span in spans] + blanks), rules]
    lines += [_row([latex(table.columns[c][1]) for c in band] + blanks), r"\midrule"]
    for r, row in enumerate(table.rows):
        lines.append(
            _row([rf"\textbf{{{latex(row[c])}}}" if (r, c) in table.bold else latex(row[c]) for c in band] + blanks)
        )
    return lines


def to_latex(table: Table) -> str:
    """A float that needs the booktabs and graphicx packages. It shrinks if it is wider than the line."""
    width = len(table.bands[0])
    lines = [line for band in table.bands for line in (r"\midrule", *_latex_band(table, band, width))][1:]
    return "\n".join(
        [
            r"\begin{table}[htbp]\centering\small",
            rf"\caption{{{latex(table.caption)}}}\label{{tab:qpas-{table.name}}}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * (width - 1)}}}\toprule",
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
