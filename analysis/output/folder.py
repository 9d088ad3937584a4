"""The folder that `qpas tables` writes: tables and charts, and a LaTeX document that shows them all."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from qpas.analysis.inference.findings import Findings
from qpas.analysis.output.charts import charts_of
from qpas.analysis.output.charts.canvas import for_print
from qpas.analysis.output.paper.figures import all_figures
from qpas.analysis.output.paper.published import Published
from qpas.analysis.output.paper.selection import PAPER_SWEEP, Selection
from qpas.analysis.output.paper.tables import all_tables
from qpas.analysis.output.tables import ablation, ranking, results
from qpas.analysis.output.tables.latex import is_long, latex, to_latex
from qpas.analysis.output.tables.table import Table, records_csv, to_csv, to_markdown
from qpas.files import write_output
from qpas.formats.writing.plot import plain_text, rendered

PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx,longtable}
\begin{document}"""
NEW_PAGE = r"\clearpage"
OUR_FILE = re.compile(r"(table\d|figure\d|(forest|critical-difference|convergence|to-target|profile)[-\w]*)\.\w+")


class StudyTable(NamedTuple):
    table: Callable[[Findings, str], Table]
    csv_columns: list[str]
    records: Callable[[Findings], Iterable[dict[str, str]]]


STUDY_TABLES = {
    "results": StudyTable(results.results_table, results.CSV_COLUMNS, results.results_records),
    "ranking": StudyTable(ranking.ranking_table, ranking.CSV_COLUMNS, ranking.ranking_records),
    "verdicts": StudyTable(ablation.verdicts_table, ablation.CSV_COLUMNS, ablation.verdicts_records),
}


class Folder:
    """Collects the files, so that none is written unless all could be made."""

    def __init__(self) -> None:
        self.notes: list[str] = []  # for the terminal
        self._files: dict[str, str | bytes] = {}
        self._document = [PREAMBLE]

    def add_seed_paper(self, selection: Selection, published: list[Published]) -> None:
        """Call this first, so that the tables and figures keep the paper's numbers."""
        for table in all_tables(selection, published):
            self._files |= {f"{table.name}.md": to_markdown(table), f"{table.name}.csv": to_csv(table)}
            self._files[f"{table.name}.tex"] = to_latex(table)
            self._document.append(rf"\input{{{table.name}}}")
        self._document.append(NEW_PAGE)
        with plain_text():
            for name, caption, figure in all_figures(selection):
                if figure is None:
                    self.notes.append(f"No {name}: there is no run of {caption} Make them with: {PAPER_SWEEP}")
                    self._document.append(r"\stepcounter{figure}")
                    continue
                self._files |= {f"{name}.{kind}": rendered(figure, kind) for kind in ("png", "pdf")}
                self._show(name, caption, r"width=0.9\linewidth,height=0.42\textheight")
        self._document.append(NEW_PAGE)

    def add_study(self, found: list[Findings], notes: list[str]) -> None:
        """A file of tables has one for each section. `notes` say which runs were left out."""
        for name, kind in STUDY_TABLES.items():
            tables = [kind.table(each, name + _suffix(number)) for number, each in enumerate(found, 1)]
            tables[-1].notes += notes
            self._files[f"{name}.md"] = "\n".join(map(to_markdown, tables))
            self._files[f"{name}.tex"] = "\n".join(map(to_latex, tables))
            self._files[f"{name}.csv"] = records_csv(
                kind.csv_columns, [row for each in found for row in kind.records(each)]
            )
            apart = [NEW_PAGE] * any(map(is_long, tables))  # a float beside a longtable can overfill its page
            self._document += [*apart, rf"\input{{{name}}}", *apart]
        with for_print():
            for number, findings in enumerate(found, 1):
                self._document.append(NEW_PAGE)
                for chart in charts_of(findings):
                    name = chart.kind + _suffix(number) + f"-page{chart.page}" * (chart.page > 1)
                    self._files[f"{name}.pdf"] = rendered(chart.figure, "pdf")
                    self._show(name, chart.caption, r"width=\linewidth,height=0.85\textheight")

    def write(self, path: Path) -> None:
        self._files["all.tex"] = "\n".join([*self._document, "\\end{document}\n"])
        for name, content in self._files.items():
            write_output(path / name, content, make_folder=True)
        if old := sorted(
            {file.stem for file in path.iterdir() if OUR_FILE.fullmatch(file.name) and file.name not in self._files}
        ):
            self.notes.append(f"Warning: {path} still has files that are not from these runs: {', '.join(old)}.")

    def _show(self, name: str, caption: str, size: str) -> None:
        picture = rf"\includegraphics[{size},keepaspectratio]{{{name}.pdf}}"
        self._document.append(rf"\begin{{figure}}[!htbp]\centering{picture}\caption{{{latex(caption)}}}\end{{figure}}")


def _suffix(section: int) -> str:
    return f"-{section}" * (section > 1)
