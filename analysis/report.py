"""The ablation report: one HTML file that needs nothing else."""

import base64
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from qpas.analysis import charts, statistics
from qpas.analysis.comparisons import Comparison, Effect, compare, seed_advice
from qpas.analysis.frame import stored_layout
from qpas.analysis.study import Section, Study
from qpas.analysis.timing import expected_running_time, with_targets
from qpas.errors import InputError, printable
from qpas.experiments.store import Store
from qpas.formats.plot import plain_text, rendered
from qpas.formats.svg import to_svg
from qpas.problem.catalogue import CAVEAT, provenances

MOST_PANELS, MOST_CURVES, MOST_ROWS = 12, 20, 40  # in one chart; the tables hold everything
MOST_FAILURES = 20


def to_html(study: Study, store: Store) -> str:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {"number": _number, "text": lambda value: printable(str(value))}
    runs = pd.concat([section.runs for section in study.sections])
    with plain_text():
        sections = [_section(study, section, store) for section in study.sections]
    return pages.get_template("report.html.jinja").render(
        study=study,
        sections=sections,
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


def _section(study: Study, section: Section, store: Store) -> dict[str, Any]:
    runs, comparisons = with_targets(section.runs), compare(section)
    order = {name: place for place, name in enumerate(provenances())}
    instances = sorted(runs.instance.unique(), key=lambda name: (order.get(name, len(order)), len(name), name))
    variants = list(section.variants)
    drawn, curves = instances[:MOST_PANELS], variants[:MOST_CURVES]
    overall = [_difference(each.challenger, each.pairs, each.radius) for each in comparisons]
    by_instance = [dict(iter(each.pairs.groupby("instance"))) for each in comparisons]
    each_instance = {
        instance: [
            _difference(each.challenger, pairs.get(instance, each.pairs[:0]))
            for each, pairs in zip(comparisons, by_instance, strict=True)
        ]
        for instance in instances
    }
    counters = runs.groupby("variant")[["evaluations", *study.counters]].mean().loc[variants].T.dropna(how="all")
    return {
        "title": section.title,
        "instances": instances,
        "variants": variants,
        "baseline": " ".join(f"{key}={value}" for key, value in section.baseline.items()),
        "seeds": runs.seed.nunique(),
        "count": len(runs),
        "missing": len(instances) * len(variants) * runs.seed.nunique() - len(runs),
        "cropped": len(instances) > MOST_PANELS or len(variants) > MOST_CURVES or len(comparisons) > MOST_ROWS,
        "comparisons": comparisons,
        "advice": seed_advice(study, section, comparisons),
        "overall": overall,
        "each_instance": each_instance,
        "speeds": [_speed(each) for each in comparisons],
        "forest": _forest({"all instances": overall}, columns=1),
        "forests": _forest({name: each_instance[name] for name in drawn}) if len(instances) > 1 else None,
        "convergence": _image(charts.convergence(runs, drawn, curves)),
        "time_to_target": _image(charts.time_to_target(runs, drawn, curves)),
        "profile": _image(charts.performance_profile(runs, curves)) if len(variants) > 1 else None,
        "results": list(_results(runs, instances, variants)),
        "counters": list(counters[(counters.fillna(0) != 0).any(axis=1)].itertuples(name=None)),
        "layouts": [_best_layout(store, runs.loc[best]) for best in runs.groupby("instance").R0.idxmin()[instances]],
    }


def _difference(name: str, pairs: pd.DataFrame, effect: Effect | None = None) -> dict[str, Any]:
    effect = effect or Effect(pairs.groupby("seed").percent.mean().to_numpy())
    estimate = charts.Estimate(name, effect.mean, *statistics.interval(effect.by_seed), effect.sign)
    signs = np.sign(pairs.percent)
    return {"estimate": estimate, "record": [int((signs == sign).sum()) for sign in (-1, 0, 1)]}


def _speed(comparison: Comparison) -> list[float]:
    return np.exp([comparison.speed.mean, *statistics.interval(comparison.speed.by_seed)]).tolist()


def _forest(panels: dict[str, list[dict[str, Any]]], columns: int = charts.COLUMNS) -> str | None:
    estimates = {title: [row["estimate"] for row in rows[:MOST_ROWS]] for title, rows in panels.items()}
    return _image(charts.forest(estimates, columns)) if all(estimates.values()) else None


def _results(runs: pd.DataFrame, instances: list[str], variants: list[str]) -> Iterator[dict[str, Any]]:
    cells = dict(
        iter(
            runs[["instance", "variant", "R0", "target", "time_to_target", "runtime"]].groupby(["instance", "variant"])
        )
    )
    for instance in instances:
        for variant in variants:
            if (cell := cells.get((instance, variant))) is not None:
                yield {
                    "instance": instance,
                    "variant": variant,
                    "radii": [cell.R0.min(), cell.R0.median(), cell.target.iloc[0]],
                    "reached": f"{np.isfinite(cell.time_to_target).sum()} of {len(cell)}",
                    "expected": expected_running_time(cell),
                }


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


def _number(value: float | None, style: str = ".3g") -> str:
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "never"
    return f"{value:,.0f}" if style == ".3g" and abs(value) >= 999.5 else format(value, style)
