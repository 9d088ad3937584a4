"""The runs that the paper's tables show: one budget, one variant of each solver, and the seeds that they share."""

from dataclasses import dataclass

import pandas as pd

from qpas.analysis.output.verdicts import listed
from qpas.analysis.runs.defaults import defaults_of, packaged_defaults, same_value
from qpas.analysis.runs.frame import stored_layout
from qpas.analysis.runs.instances import of_the_paper
from qpas.analysis.runs.study import Section, Study
from qpas.problem.catalogue import provenances
from qpas.problem.layout import Layout
from qpas.solvers.runner import RIVALS
from qpas.tracking.store import Store

PAPER_SWEEP = "qpas run -m experiment=paper"


@dataclass
class Selection:
    """`runs.column` is the heading of each run's column group. `runs.shared` is false for a seed that is left out."""

    runs: pd.DataFrame
    budget: str
    notes: list[str]
    store: Store

    def best_layout(self, instance: str) -> tuple[Layout, str] | None:
        """The best balanced layout of the first column that has one, and a caption for it."""
        runs = self.runs[(self.runs.instance == instance) & self.runs.balance & self.runs.shared]
        if runs.empty:
            return None
        best = runs.loc[runs[runs.column == runs.column.iloc[0]].R0.idxmin()]
        layout = stored_layout(self.store, best.run_id)
        return layout, f"{instance} ({provenances()[instance].standing}), best layout of {best.column}"


def selection_of(study: Study, store: Store) -> Selection | None:
    """None unless some run has one of the paper's instances, and no target, clearance or rule."""
    by_budget: dict[str, list[pd.DataFrame]] = {}
    for section in study.sections:
        runs = section.runs[of_the_paper(section.runs)]
        if len(runs) and (budget := _plain_budget(section)):
            by_budget.setdefault(budget, []).append(runs.assign(balance=runs.balance.fillna(True).astype(bool)))
    if not by_budget:
        return None
    pooled = {budget: pd.concat(parts) for budget, parts in by_budget.items()}
    budget = max(pooled, key=lambda each: (pooled[each].instance.nunique(), pooled[each].started.max()))
    notes = [f"The paper's tables leave out the runs with a budget of {other}." for other in pooled if other != budget]
    chosen = []
    for solver, runs in sorted(pooled[budget].groupby("solver"), key=lambda group: _column_order(group[0])):
        variants = {settings: _changes(part.iloc[-1]) for settings, part in runs.groupby("settings", sort=False)}
        nearest = min(variants, key=lambda settings: len(variants[settings]))
        if len(variants) > 1:
            notes.append(
                f"Of the {len(variants)} variants of {solver}, the paper's tables show the one nearest its defaults."
            )
        heading = " ".join(["QPAS" if solver == "qpas" else solver, *variants[nearest]])
        chosen.append(
            runs[[settings == nearest for settings in runs.settings]].sort_values("seed").assign(column=heading)
        )
    if rivals := [runs.solver.iloc[0] for runs in chosen if _is_our_rival(runs.iloc[0])]:
        notes.insert(0, f"{', '.join(rivals)}: our own textbook forms of these families, not the authors' code.")
    runs = pd.concat(chosen)
    shared = pd.concat(_shared(row) for _, row in runs.groupby(["instance", "balance"]))
    return Selection(runs.assign(shared=shared), budget, notes, store)


def left_out(runs: pd.DataFrame) -> list[str]:
    """A sentence that names those of these runs whose seeds the other solvers lack, if there are any."""
    places: dict[tuple[str, str], list[str]] = {}
    for (column, instance, balance), part in runs[~runs.shared].groupby(["column", "instance", "balance"], sort=False):
        seeds = f"seed{'s' * (len(part) > 1)} {_ranges(part.seed.tolist())}"
        places.setdefault((column, seeds), []).append(instance + " without balance" * (not balance))
    parts = [f"{seeds} of {column} on {listed(instances)}" for (column, seeds), instances in places.items()]
    return [f"Left out, since not every solver ran them: {'; '.join(parts)}."] if parts else []


def _shared(row: pd.DataFrame) -> pd.Series:
    """Which runs of one row count. If its solvers share no seed, each has equally many of its first."""
    shared = row.groupby("seed").column.transform("size") == row.column.nunique()
    return shared if shared.any() else row.groupby("column").cumcount() < row.column.value_counts().min()


def _ranges(numbers: list[int]) -> str:
    """Such as `3 and 5 to 7`."""
    starts = [each for each in numbers if each - 1 not in numbers]
    ends = [each for each in numbers if each + 1 not in numbers]
    return listed(f"{start} to {end}" if start < end else str(start) for start, end in zip(starts, ends, strict=True))


def _column_order(solver: str) -> tuple[int, str]:
    order = "qpas", *RIVALS
    return order.index(solver) if solver in order else len(order), solver


def _plain_budget(section: Section) -> str | None:
    """The section's budget, unless it has a target, a clearance or a rule."""
    rest = {key: value for key, value in section.unusual.items() if key != "balance"}
    if list(rest) == ["seconds"]:
        return f"{rest['seconds']} s"
    return f"{rest['evaluation_budget']} evaluations" if list(rest) == ["evaluation_budget"] else None


def _changes(run: pd.Series) -> list[str]:
    """The run's settings that have a default and differ from it."""
    settings = dict(run.settings)
    usual = defaults_of(settings, run.defaults)
    return [f"{key}={settings[key]}" for key in usual if key != "solver" and not same_value(settings[key], usual[key])]


def _is_our_rival(run: pd.Series) -> bool:
    """A user's solver may have a rival's name, but hardly its keys too."""
    keys = {key for key in packaged_defaults(run.solver) if key.startswith("solver.")} - {"solver._target_"}
    return run.solver in RIVALS and keys <= dict(run.settings).keys()
