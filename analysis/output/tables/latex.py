"""Tables and captions as LaTeX that needs only the booktabs, longtable and graphicx packages."""

import math
import re
import unicodedata
from functools import cache
from itertools import groupby

from qpas.analysis.output.tables.table import Table
from qpas.errors import printable
from qpas.formats.writing.layout_csv import NUMBER

# In ems of the table's font. They suit a line of 16 cm or more; on a shorter one the words wrap more often.
LINE, COLUMN_GAP = 53.0, 0.9
SMALL = rf"\footnotesize\setlength{{\tabcolsep}}{{{COLUMN_GAP / 2:g}em}}"
LONGEST_FLOAT = 48  # lines; a longer table breaks across pages
LONGEST_WORD = 7.0  # ems; a longer word may be broken
LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after a row's \\ these would start an argument
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "`": r"\textasciigrave{}", '"': "''", "-": "-{}"},
    **{"–": "--", "²": r"\textsuperscript{2}", "…": r"\dots{}", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}"},
    **{"±": r"$\pm$", "↓": r"$\downarrow$", "↑": r"$\uparrow$", "≤": r"$\leq$"},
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


def to_latex(table: Table) -> str:
    """A table of figures alone shrinks to fit the line. One with words wraps them, and may break across pages."""
    if not table.rows:
        return _float(table, [])
    if not table.prose:
        return _float(table, _shrunk(table))
    shape, head, body = _wrapped(table)
    if not is_long(table):
        return _float(table, [SMALL, rf"\begin{{tabular}}{{{shape}}}", *head, *body, r"\bottomrule\end{tabular}"])
    lines = [
        rf"\begingroup{SMALL}\setlength{{\LTcapwidth}}{{\linewidth}}",
        rf"\begin{{longtable}}{{{shape}}}",
        rf"{_caption(table)}\\",
        *(*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule\endfoot", *body, r"\end{longtable}"),
        r"\raggedright",
        *(rf"{latex(note)}\par" for note in table.notes),
        "\\endgroup\n",
    ]
    return "\n".join(lines)


def is_long(table: Table) -> bool:
    """Whether the table needs more than a page."""
    if not table.prose or not table.rows:
        return False
    widths = _widths(table)
    lines = sum(max(math.ceil(_ems(row[c]) / widths[c] * 1.15 - 0.15) for c in table.prose) or 1 for row in table.rows)
    return lines + len(table.blocks) / 2 + sum(math.ceil(_ems(note) / LINE) for note in table.notes) > LONGEST_FLOAT


def _caption(table: Table) -> str:
    return rf"\caption{{{latex(table.caption)}}}\label{{tab:qpas-{table.name}}}"


def _float(table: Table, grid: list[str]) -> str:
    return "\n".join(
        [
            r"\begin{table}[htbp]\centering\small",
            rf"{_caption(table)}\smallskip",
            *grid,
            r"\par\smallskip\begin{minipage}{\linewidth}\footnotesize\raggedright",
            *(rf"{latex(note)}\par" for note in table.notes),
            "\\end{minipage}\n\\end{table}\n",
        ]
    )


def _shrunk(table: Table) -> list[str]:
    width = max(map(len, table.bands))
    return [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * (width - 1)}}}\toprule",
        *[line for band in table.bands for line in (r"\midrule", *_band(table, band, width))][1:],
        r"\bottomrule\end{tabular}}",
    ]


def _band(table: Table, band: list[int], width: int) -> list[str]:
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


def _wrapped(table: Table) -> tuple[str, list[str], list[str]]:
    """The columns' shape, the heading and the rows. Every width is fixed, so that one pass of LaTeX lines them up."""
    widths = _widths(table)
    words = sum(widths[c] for c in table.prose)
    rest = sum(widths) - words + COLUMN_GAP * (len(widths) - 1)
    shape = ""
    for c, width in enumerate(widths):
        own, share = f"{width:.2f}em", rf"{0.999 * width / words:.4f}\dimexpr\linewidth-{rest:.2f}em\relax"
        shape += rf"p{{\ifdim{own}<{share} {own}\else{share}\fi}}" if c in table.prose else f"p{{{own}}}"

    def line(cells: list[str], r: int) -> str:
        texts = [_breakable(cell) if c in table.prose else latex(cell) for c, cell in enumerate(cells)]
        texts = [rf"\textbf{{{text}}}" if (r, c) in table.bold else text for c, text in enumerate(texts)]
        sides = (r"\raggedright" if table.is_left_aligned(c) else r"\raggedleft" for c in range(len(cells)))
        row = " & ".join(f"{side} {text}" for side, text in zip(sides, texts, strict=True))
        return r"\addlinespace " * (r > 0 and r in table.blocks) + row + r" \tabularnewline"

    head = [r"\toprule", line(table.headings, -1), r"\midrule"]
    return f"@{{}}{shape}@{{}}", head, [line(row, r) for r, row in enumerate(table.rows)]


def _widths(table: Table) -> list[float]:
    """Each column's width in ems. The columns of words share what the figures leave."""
    widths = [
        max(
            *(_ems(row[c]) * (1.15 if (r, c) in table.bold else 1) for r, row in enumerate(table.rows)),
            *map(_ems, heading.split()),
            1,
        )
        for c, heading in enumerate(table.headings)
    ]
    natural = {c: widths[c] for c in table.prose}
    for c in table.prose:
        words = (word for text in (table.headings[c], *(row[c] for row in table.rows)) for word in text.split())
        widths[c] = min(max((_ems(piece) for word in words for piece in _pieces(word)), default=0) + 1, natural[c])
    room = max(LINE - sum(widths) - COLUMN_GAP * (len(widths) - 1), 0)
    needs = {c: math.sqrt(1 + sum(_ems(row[c]) for row in table.rows)) for c in table.prose}  # more text, more room
    for c in sorted(table.prose, key=lambda c: (natural[c] - widths[c]) / needs[c]):
        extra = min(natural[c] - widths[c], room * needs[c] / sum(needs.values()))
        widths[c], room = widths[c] + extra, room - extra
        del needs[c]
    return widths


def _ems(text: str) -> float:
    """A little more than the width of this text in Computer Modern or Times."""
    return 0.1 + sum(map(_character_ems, printable(text)))


@cache
def _character_ems(character: str) -> float:
    if _latex_character(character).startswith("(U+"):
        return 5.0
    if character in " .,;:'ijl":
        return 0.34
    if character in "MW@—…":
        return 1.03
    return 0.52 if character.isdigit() or (character.islower() and character not in "mw") else 0.85


def _pieces(word: str) -> list[str]:
    """The parts between which a line may break: those of a long word, by preference after a sign such as `=`."""
    if _ems(word) <= LONGEST_WORD or NUMBER.fullmatch(word):
        return [word]
    pieces = [""]
    for character in word:
        after_sign = pieces[-1].endswith(tuple("=._/-")) and not (pieces[-1][-1] in ".-" and character.isdigit())
        if after_sign or _ems(pieces[-1] + character) > LONGEST_WORD:
            pieces.append("")
        pieces[-1] += character
    return pieces


def _breakable(text: str) -> str:
    """A leading space stands for an indent."""
    words = (r"\penalty500{}".join(map(latex, _pieces(word))) for word in printable(text).split())
    return r"\quad{}" * text.startswith(" ") + " ".join(words)


def latex(text: str) -> str:
    """ASCII that pdflatex prints as this text. A character that it has no glyph for is shown by its code."""
    if NUMBER.fullmatch(text):
        return text.replace("-", "$-$")
    escaped = "".join(map(_latex_character, printable(text)))
    return re.sub(r"(?<![^ (])-\{\}(?=\d)", "$-$", escaped)  # the sign of a number within a sentence


def _latex_character(character: str) -> str:
    if character in LATEX or character.isascii():
        return LATEX.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
