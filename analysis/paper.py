"""Write the paper's tables and figures to a folder, with a LaTeX document that shows them all."""

from pathlib import Path

from qpas.analysis import typeset
from qpas.analysis.figures import all_figures
from qpas.analysis.published import Published
from qpas.analysis.tables import PAPER_SWEEP, Results, all_tables
from qpas.console import tell
from qpas.files import write_output
from qpas.formats.writing.plot import plain_text, rendered

PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}"""


def write_paper(results: Results, published: list[Published], folder: Path) -> None:
    files: dict[str, str | bytes] = {}
    document = [PREAMBLE]
    for table in all_tables(results, published):
        files[f"{table.name}.md"] = typeset.to_markdown(table)
        files[f"{table.name}.csv"] = typeset.to_csv(table)
        files[f"{table.name}.tex"] = typeset.to_latex(table)
        document.append(rf"\input{{{table.name}}}")
    document.append(r"\clearpage")
    with plain_text():
        for name, caption, figure in all_figures(results):
            if figure is None:
                tell(f"No {name}: there is no run of {caption} Make them with: {PAPER_SWEEP}")
                document.append(r"\stepcounter{figure}")
                continue
            files |= {f"{name}.{kind}": rendered(figure, kind) for kind in ("png", "pdf")}
            picture = rf"\includegraphics[width=0.9\linewidth,height=0.42\textheight,keepaspectratio]{{{name}.pdf}}"
            document.append(
                rf"\begin{{figure}}[htbp]\centering{picture}\caption{{{typeset.latex(caption)}}}\end{{figure}}"
            )
    files["all.tex"] = "\n".join([*document, "\\end{document}\n"])
    for name, content in files.items():
        write_output(folder / name, content, make_folder=True)
