"""The ablation report: one HTML file that needs nothing else."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from qpas.analysis import charts, verdicts
from qpas.analysis.comparisons import Comparison, Effect, compare
from qpas.analysis.frame import stored_layout
from qpas.analysis.measures import RADIUS, TIME, WORK, expected_cost, with_costs
from qpas.analysis.study import Section, Study
from qpas.analysis.summary import cells, number
from qpas.analysis.timing import with_median_targets
from qpas.analysis.waste import waste_warnings
from qpas.errors import InputError, printable
from qpas.formats.writing.plot import plain_text, rendered
from qpas.formats.writing.svg import to_svg
from qpas.problem.catalogue import CAVEAT, provenances
from qpas.tracking.store import Store

MOST_PANELS, MOST_CURVES, MOST_ROWS = 12, 20, 40  # in one chart; the tables hold everything
MOST_FAILURES = 20
FINDINGS = {
    "worse": "Worse",
    "better": "Better",
    "same": "The same",
    "disagree": "It depends on the instance",
    "mixed": "Evaluations and time point opposite ways",
    "undecided": "Too few seeds to tell",
    "unreached": "No run reached the target",
    "unpaired": "No runs pair up",
}


def to_html(study: Study, store: Store) -> str:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {"number": number, "text": lambda value: printable(str(value))}
    runs = pd.concat([section.runs for section in study.sections])
    compared = [(section, compare(section)) for section in study.sections]
    with plain_text():
        sections = [_section(study, section, comparisons, store) for section, comparisons in compared]
        overview = _forest({section.title: _effects(comparisons) for section, comparisons in compared})
    return pages.get_template("report.html.jinja").render(
        study=study,
        sections=sections,
        overview=overview,
        verdicts=verdicts,
        caveat=CAVEAT if runs.instance.isin(list(provenances())).any() else "",
        failures=study.unfinished.fillna({"failure": "", "name": ""}).head(MOST_FAILURES).to_dict("records"),
        made={
            "store": str(store),
            "finished runs": f"{len(runs):,}",
            "started": f"{runs.started.min():%Y-%m-%d %H:%M} to {runs.started.max():%Y-%m-%d %H:%M} UTC",
            **{
                name: _distinct(runs[tag])
                for name, tag in (("qpas", "version"), ("commit", "git_commit"), ("CPU", "cpu"))
            },
            "solver code": _distinct(runs.solver + " " + runs.solver_digest),
        },
    )


def _section(study: Study, section: Section, comparisons: list[Comparison], store: Store) -> dict[str, Any]:
    runs = with_costs(section) if section.has_target else with_median_targets(section.runs)
    instances, variants = section.instances, list(section.variants)
    drawn, curves = instances[:MOST_PANELS], variants[:MOST_CURVES]
    measure = WORK if section.has_target and runs.work.notna().all() else TIME
    timed = runs.dropna(subset=measure.column)
    counters = runs.groupby("variant")[["evaluations", *study.counters]].mean().loc[variants].T.dropna(how="all")
    effects = _effects(comparisons)
    by_instance = {name: {row: each.by_instance.get(name) for row, each in effects.items()} for name in drawn}
    best = runs.dropna(subset="R0").groupby("instance")[section.score].idxmin()
    has_history = section.score == "R0"  # the charts over time are of the radius
    return {
        "title": section.title,
        "question": verdicts.question(section),
        "has_target": section.has_target,
        "score": section.score,
        "instances": instances,
        "variants": variants,
        "baseline": " ".join(f"{key}={value}" for key, value in section.baseline.items()),
        "seeds": runs.seed.nunique(),
        "count": len(runs),
        "missing": len(instances) * len(variants) * runs.seed.nunique() - len(runs),
        "cropped": len(instances) > MOST_PANELS or len(variants) > MOST_CURVES or len(comparisons) > MOST_ROWS,
        "comparisons": comparisons,
        "findings": _findings(comparisons),
        "advice": verdicts.seed_advice(study, section, comparisons),
        "warnings": waste_warnings(section),
        "forests": _forest(by_instance) if len(instances) > 1 else None,
        "convergence": None
        if section.has_target or not has_history
        else _image(charts.convergence(runs, drawn, curves)),
        "to_target": _image(charts.cost_to_target(timed, drawn, curves, measure))
        if has_history and len(timed) == len(runs)
        else None,
        "profile": _image(charts.performance_profile(runs, curves, measure))
        if has_history and len(variants) > 1
        else None,
        "results": [_result(section, *cell) for cell in cells(section)],
        "counters": list(counters[(counters.fillna(0) != 0).any(axis=1)].itertuples(name=None)),
        "layouts": [_best_layout(store, runs.loc[best[name]]) for name in instances if name in best],
    }


def _findings(comparisons: list[Comparison]) -> dict[str, list[str]]:
    """The variants under each verdict, with the size of a difference that is clear."""

    def named(each: Comparison) -> str:
        clear = each.verdict in ("better", "worse")
        return each.challenger + (f" ({verdicts.size_text(each.effect, interval=False)})" if clear else "")

    found = {words: [named(each) for each in comparisons if each.verdict == key] for key, words in FINDINGS.items()}
    return {words: names for words, names in found.items() if names}


def _effects(comparisons: list[Comparison]) -> dict[str, Effect]:
    return {each.challenger: each.effect for each in comparisons[:MOST_ROWS] if each.effects}


def _forest(panels: Mapping[str, Mapping[str, Effect | None]]) -> str | None:
    drawn = [(title, effects) for title, effects in panels.items() if any(effects.values())]
    return _image(charts.forest(dict(drawn[:MOST_PANELS]))) if drawn else None


def _result(section: Section, instance: str, variant: str, runs: pd.DataFrame) -> list[str]:
    row = [instance, variant, *(number(score, ".8g") for score in runs[section.score].agg(["min", "median"]))]
    if not section.has_target:
        return [*row, number(expected_cost(runs, RADIUS), ".8g")]
    reached = number(runs.radius.iloc[0], ".8g"), f"{runs.succeeded.sum():.0f} of {len(runs)}"
    return [*row, *reached, *(number(expected_cost(runs, measure)) for measure in (WORK, TIME))]


def _best_layout(store: Store, run: pd.Series) -> dict[str, str | None]:
    try:
        picture = _data_uri(to_svg(stored_layout(store, run.run_id)).encode())
    except InputError:
        picture = None
    return {"caption": f"{run.instance}: {run.variant}, seed {run.seed}", "picture": picture}


def _image(figure: Figure | None) -> str | None:
    return _data_uri(rendered(figure, "svg")) if figure else None


def _data_uri(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _distinct(column: pd.Series) -> str:
    return ", ".join(column.dropna().unique()) or "not recorded"
