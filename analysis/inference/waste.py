"""Counters that show a solver spending most of its budget to no purpose."""

from typing import Literal, NamedTuple

import pandas as pd

from qpas.analysis.runs.study import Section


class Waste(NamedTuple):
    variant: str
    cause: Literal["capped descents", "abandoned starts"]
    share: float


def waste_in(section: Section) -> list[Waste]:
    """A comparison of such variants says more about the waste than about them."""
    found = []
    for variant, runs in section.runs.groupby("variant"):
        if {"descents_cap", "solver.max_moves"} <= set(runs):
            capped = runs.descents_cap * runs["solver.max_moves"].astype(float)
            found.append(Waste(variant, "capped descents", _share(capped, runs.evaluations)))
        if {"starts", "starts_converged"} <= set(runs):
            found.append(Waste(variant, "abandoned starts", _share(runs.starts - runs.starts_converged, runs.starts)))
    return [waste for waste in found if waste.share > 0.5]


def _share(part: pd.Series, whole: pd.Series) -> float:
    return min(float(part.sum() / whole.sum()), 1.0) if whole.sum() else 0.0
