"""The table that a sweep prints."""

import math
from collections.abc import Iterator

import pandas as pd

from qpas.analysis.measures import TIME, WORK, expected_cost, with_costs
from qpas.analysis.study import Section, Study
from qpas.console import print_table, say
from qpas.problem.catalogue import CAVEAT, provenances

COLUMNS = (("J", "J", ".1e"), ("time_to_best", "T", ".2f"))
LEGEND = "'best' is the run with the least R0, or inertia. T is the time to a run's best layout, in seconds."
TARGET_LEGEND = "Evaluations and seconds are those of all the runs, for each run that fitted the target."


def print_results(study: Study) -> None:
    """One row for each instance and variant: the best run's figures, the medians, and the cost of a success."""
    for section in study.sections:
        say("", *[f"At {section.title}:"] * (len(study.sections) > 1))
        headers = ["instance", "variant", "runs"]
        columns = [(section.score, section.score, ".9g"), *COLUMNS]
        headers += [f"{kind} {name}" for _, name, _ in columns for kind in ("best", "median")]
        headers += ["fit", "evaluations", "seconds"] * section.has_target
        rows = [
            [instance, variant, str(len(runs)), *_scores(runs, columns), *(_costs(runs) if section.has_target else [])]
            for instance, variant, runs in cells(section)
        ]
        print_table(headers, rows, numeric=range(2, len(headers)))
    say("", LEGEND, *[TARGET_LEGEND] * any(section.has_target for section in study.sections))
    say(*[CAVEAT] * any(section.runs.instance.isin(list(provenances())).any() for section in study.sections), "")


def cells(section: Section) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The runs of each instance and variant, with their costs, in the order of the tables."""
    found = dict(iter(with_costs(section).groupby(["instance", "variant"])))
    for instance in section.instances:
        for variant in section.variants:
            if (runs := found.get((instance, variant))) is not None:
                yield instance, variant, runs


def number(value: float | None, style: str = ".3g") -> str:
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "never"
    return f"{value:,.0f}" if style == ".3g" and abs(value) >= 999.5 else format(value, style)


def _scores(runs: pd.DataFrame, columns: list[tuple[str, str, str]]) -> list[str]:
    best = runs.sort_values(columns[0][0]).iloc[0]
    return [number(value, style) for metric, _, style in columns for value in (best[metric], runs[metric].median())]


def _costs(runs: pd.DataFrame) -> list[str]:
    fits = "cannot fit" if (runs.fit == "cannot fit").any() else f"{runs.succeeded.sum():.0f} of {len(runs)}"
    return [fits, *(number(expected_cost(runs, measure)) for measure in (WORK, TIME))]
