"""The report: one HTML file that needs nothing else."""

import base64
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from qpas.analysis.inference.findings import Findings
from qpas.analysis.inference.ranking import FEWEST_INSTANCES
from qpas.analysis.inference.results import Cell
from qpas.analysis.output import ranks, verdicts
from qpas.analysis.output.advice import seed_advice
from qpas.analysis.output.caveats import instance_caveats, waste_warnings
from qpas.analysis.output.charts import charts_of
from qpas.analysis.output.charts.canvas import for_print
from qpas.analysis.output.numbers import number, size_text
from qpas.analysis.output.tables.ablation import verdicts_table
from qpas.analysis.output.tables.ranking import ranking_table
from qpas.analysis.output.tables.results import results_table
from qpas.analysis.output.terminal import summary_table
from qpas.analysis.runs.frame import stored_layout
from qpas.analysis.runs.study import Study
from qpas.errors import InputError, printable
from qpas.formats.writing.plot import rendered
from qpas.formats.writing.svg import to_svg
from qpas.tracking.store import Store

MOST_FAILURES = 20
PROVENANCE = {"qpas": "version", "commit of qpas": "git_commit", "CPU": "cpu"}  # the tag behind each row


def to_html(study: Study, found: list[Findings], store: Store) -> str:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {"number": number, "text": lambda value: printable(str(value))}
    runs = pd.concat([section.runs for section in study.sections])
    return pages.get_template("report.html.jinja").render(
        study=study,
        sections=[_section(study, findings, store) for findings in found],
        verdicts=verdicts,
        size_text=size_text,
        caveats=list(dict.fromkeys(caveat for section in study.sections for caveat in instance_caveats(section))),
        failures=study.unfinished.fillna({"failure": "", "name": ""}).head(MOST_FAILURES).to_dict("records"),
        made={
            "store": str(store),
            "finished runs": f"{(runs.status == 'FINISHED').sum():,}",
            "started": f"{runs.started.min():%Y-%m-%d %H:%M} to {runs.started.max():%Y-%m-%d %H:%M} UTC",
            **{name: _distinct(runs[tag]) for name, tag in PROVENANCE.items()},
            "commit of the working folder": _distinct(
                runs.user_git_commit + runs.user_git_dirty.map({"true": " with changes", "false": ""}).astype("str")
            ),
            "solver code": _distinct(runs.solver + " " + runs.solver_digest),
        },
    )


def _section(study: Study, findings: Findings, store: Store) -> dict[str, Any]:
    section, charts = findings.section, defaultdict(list)
    with for_print():
        for chart in charts_of(findings):
            charts[chart.kind].append({"caption": chart.caption, "picture": _data_uri(rendered(chart.figure, "svg"))})
    ranking = findings.ranking if len(section.instances) > 1 else None
    return {
        "title": section.title,
        "heading": verdicts.heading(section),
        "lines": list(verdicts.lines_of(findings)),
        "has_target": section.has_target,
        "instances": section.instances,
        "variants": list(section.variants),
        "baseline": section.full_name(section.baseline),
        "seeds": findings.costs.seeds,
        "count": len(section.runs),
        "missing": len(section.instances) * len(section.variants) * findings.costs.seeds - len(section.runs),
        "judged": [(whole, each) for whole in findings.comparisons for each in whole.judged if each.effects],
        "advice": seed_advice(study, findings),
        "warnings": waste_warnings(findings),
        "ranks": _first_in_rank(findings) if ranking and len(ranking.instances) >= FEWEST_INSTANCES else "",
        "verdicts": verdicts_table(findings, "verdicts"),
        "ranking": ranking and ranking_table(findings, "ranking"),
        "results": results_table(findings, "results"),
        "summary": summary_table(findings),
        "charts": charts,
        "counters": list(findings.mean_counters(study.counters).itertuples(name=None)),
        "layouts": [_best_layout(store, solved) for cells in findings.cells.values() if (solved := _solved(cells))],
    }


def _first_in_rank(findings: Findings) -> str:
    assert findings.ranking is not None
    mean_ranks = findings.ranking.mean_ranks
    firsts = [variant for variant, rank in mean_ranks.items() if rank == min(mean_ranks.values())]
    lead = f"First in mean rank, {ranks.basis(findings.ranking)}: {verdicts.listed(firsts)}."
    return " ".join([lead, *ranks.conclusions(findings.ranking), ranks.QUESTION])


def _solved(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if pd.notna(cell.best)]


def _best_layout(store: Store, cells: list[Cell]) -> dict[str, str | None]:
    run = min(cells, key=lambda cell: cell.best).best_run
    try:
        picture = _data_uri(to_svg(stored_layout(store, run.run_id)).encode())
    except InputError:
        picture = None
    return {"caption": f"{run.instance}: {run.variant}, seed {run.seed}", "picture": picture}


def _data_uri(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _distinct(column: pd.Series) -> str:
    return ", ".join(column.dropna().unique()) or "not recorded"
