"""Counters that show a solver spending most of its budget to no purpose."""

import pandas as pd

from qpas.analysis.study import Section


def waste_warnings(section: Section) -> list[str]:
    """A comparison of such variants says more about the waste than about them."""
    warnings = []
    for variant, runs in section.runs.groupby("variant"):
        if {"descents_cap", "solver.max_moves"} <= set(runs):
            capped = _share(runs.descents_cap * runs["solver.max_moves"].astype(float), runs.evaluations)
            if capped > 0.5:
                fact = f"spent {capped:.0%} of its evaluations in descents that ran on to the cap, solver.max_moves"
                warnings.append(f"Warning: at {section.title}, {variant} {fact}. Most of its work was wasted.")
        if {"starts", "starts_converged"} <= set(runs):
            lost = _share(runs.starts - runs.starts_converged, runs.starts)
            if lost > 0.5:
                fact = f"left {lost:.0%} of its starts before they converged"
                warnings.append(f"Warning: at {section.title}, {variant} {fact}. Most of its work was wasted.")
    return warnings


def _share(part: pd.Series, whole: pd.Series) -> float:
    return min(float(part.sum() / whole.sum()), 1.0) if whole.sum() else 0.0
