"""The paper's seven tables, by its protocol: of five runs, the least R0, that run's J, and the mean time T."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from qpas.analysis.frame import spelled, stored_layout
from qpas.analysis.published import Published
from qpas.analysis.study import USUAL, Section, Study, defaults
from qpas.analysis.typeset import NOTHING, Table
from qpas.errors import NoRuns
from qpas.formats.writing.layout_csv import layout_rows, to_csv
from qpas.problem.catalogue import RECORD_CAVEAT, built_in, provenances, records
from qpas.problem.layout import Layout
from qpas.solvers.runner import RIVALS
from qpas.tracking.store import Store

RUNS = 5
RESULT_TABLES = {"table2": "set1", "table4": "set2", "table7": "set3"}
COORDINATE_TABLES = {"table3": "set1-n40", "table5": "set2-n12", "table6": "set2-n15"}
PAPER_SWEEP = "qpas run -m experiment=paper"
STYLES = ".6f", ".1e", ".2f"  # R0, J and T


@dataclass
class Results:
    """The runs that the protocol uses. `runs.column` is the heading of each one's column group."""

    runs: pd.DataFrame
    budget: str
    notes: list[str]
    store: Store

    def best_layout(self, instance: str) -> tuple[Layout, str] | None:
        """The best balanced layout of the first column that has one, and a caption for it."""
        runs = self.runs[(self.runs.instance == instance) & self.runs.balance]
        if runs.empty:
            return None
        best = runs.loc[runs[runs.column == runs.column.iloc[0]].R0.idxmin()]
        layout = stored_layout(self.store, best.run_id)
        return layout, f"{instance} ({provenances()[instance].standing}), best layout of {best.column}"


def results_of(study: Study, store: Store) -> Results:
    """Take one budget, each solver's variant nearest its defaults, and the first five seeds."""
    by_budget: dict[str, list[pd.DataFrame]] = {}
    for section in study.sections:
        runs = section.runs[section.runs.instance.isin(list(provenances()))]
        if len(runs) and (budget := _plain_budget(section)):
            by_budget.setdefault(budget, []).append(runs.assign(balance=runs.balance.fillna(True).astype(bool)))
    if not by_budget:
        raise NoRuns("the store has no runs of the paper's instances", PAPER_SWEEP)
    pooled = {budget: pd.concat(parts) for budget, parts in by_budget.items()}
    budget = max(pooled, key=lambda each: (pooled[each].instance.nunique(), pooled[each].started.max()))
    notes = [f"Runs with another budget ({other}) are left out." for other in pooled if other != budget]
    chosen = []
    for solver, runs in sorted(pooled[budget].groupby("solver"), key=lambda group: _column_order(group[0])):
        variants = {settings: _changes(part.iloc[0]) for settings, part in runs.groupby("settings", sort=False)}
        nearest = min(variants, key=lambda settings: len(variants[settings]))
        if len(variants) > 1:
            notes.append(f"Of the {len(variants)} variants of {solver}, the one nearest its defaults is shown.")
        runs = runs[[settings == nearest for settings in runs.settings]].sort_values("seed")
        heading = " ".join(["QPAS" if solver == "qpas" else solver, *variants[nearest]])
        chosen.append(runs.groupby(["instance", "balance"]).head(RUNS).assign(column=heading))
    if rivals := [runs.solver.iloc[0] for runs in chosen if _is_our_rival(runs.iloc[0])]:
        notes.insert(0, f"{', '.join(rivals)}: our own textbook forms of these families, not the authors' code.")
    return Results(pd.concat(chosen), budget, notes, store)


def _column_order(solver: str) -> tuple[int, str]:
    order = "qpas", *RIVALS
    return order.index(solver) if solver in order else len(order), solver


def _plain_budget(section: Section) -> str | None:
    """The section's budget, unless it has a clearance or asks the yes/no question."""
    rest = {key: value for key, value in section.conditions.items() if USUAL.get(key) != value and key != "balance"}
    if list(rest) == ["seconds"]:
        return f"{rest['seconds']} s"
    return f"{rest['evaluation_budget']} evaluations" if list(rest) == ["evaluation_budget"] else None


def _changes(run: pd.Series) -> list[str]:
    """The run's settings that have a default and differ from it."""
    keys = (
        key for key in run.index if key in ("jump", "step", "early_termination", "coarse_to_fine", "tabu") or "." in key
    )
    usual = defaults(run.solver)
    values = {key: spelled(run[key]) for key in keys if key in usual and not pd.isna(run[key])}
    return [f"{key}={value}" for key, value in values.items() if value != usual[key]]


def _is_our_rival(run: pd.Series) -> bool:
    """A user's solver may have a rival's name, but hardly its keys too."""
    keys = (key for key in defaults(run.solver) if key.startswith("solver.") and key != "solver._target_")
    return run.solver in RIVALS and all(key in run.index and not pd.isna(run[key]) for key in keys)


def all_tables(results: Results, published: list[Published]) -> list[Table]:
    tables = [_discs_of_set3()]
    tables += [_results_table(name, group, results, published) for name, group in RESULT_TABLES.items()]
    tables += [_coordinates(name, instance, results) for name, instance in COORDINATE_TABLES.items()]
    return sorted(tables, key=lambda table: table.name)


def _instances(group: str) -> list[str]:
    return [name for name in provenances() if name.startswith(group)]


def _standings(instances: list[str]) -> list[str]:
    alike: dict[Any, list[str]] = {}
    for name in instances:
        alike.setdefault(provenances()[name], []).append(name)
    return [f"{', '.join(names)}: {about.standing}; {about.story}." for about, names in alike.items()]


def _discs_of_set3() -> Table:
    rows = []
    for name in _instances("set3"):
        instance = built_in(name)
        assert instance is not None
        kinds = Counter(zip(instance.radii.tolist(), instance.masses.tolist(), strict=True))
        rows += [[name, spelled(radius), spelled(mass), str(count)] for (radius, mass), count in kinds.items()]
    columns = [("", heading) for heading in ("instance", "radius", "mass", "count")]
    return Table("table1", "The discs of set 3.", columns, rows, _standings(_instances("set3")))


def _results_table(name: str, group: str, results: Results, published: list[Published]) -> Table:
    instances = _instances(group)
    runs = results.runs[results.runs.instance.isin(instances) & (results.runs.balance | (group == "set3"))]
    figures: dict[tuple[str, bool, str], list[Any]] = {}
    short = []
    for cell, part in runs.groupby(["instance", "balance", "column"], sort=False):
        best = part.loc[part.R0.idxmin()]
        figures[cell] = [
            format(*pair) for pair in zip((best.R0, best.J, part.time_to_best.mean()), STYLES, strict=True)
        ]
        if len(part) < RUNS:
            short.append(f"{cell[0]} {cell[2]} ({len(part)})")
    for row in published:
        if row.instance in instances:  # shown with the digits that were published
            texts = [NOTHING if figure is None else spelled(figure) for figure in row.figures]
            figures[row.instance, row.balance, f"{row.algorithm} (published)"] = texts
    groups = list(dict.fromkeys([*results.runs.column, *(column for _, _, column in figures)]))
    both = group == "set3" or any(not balance for _, balance, _ in figures)
    leading = ["instance", *["balance"] * both, "record R0"]
    columns = [("", heading) for heading in leading] + [
        (each, figure) for each in groups for figure in ("R0", "J", "T")
    ]
    table = Table(name, f"Results on set {group[-1]}.", columns, [])
    stale = {}
    for instance in instances:
        record = records().get(instance)
        for balance in (True, False) if both else (True,):
            cells = [figures.get((instance, balance, each), [NOTHING] * 3) for each in groups]
            radii = {len(leading) + 3 * k: float(cell[0]) for k, cell in enumerate(cells) if cell[0] != NOTHING}
            table.bold |= {(len(table.rows), c) for c, radius in radii.items() if radius == min(radii.values())}
            known = format(record.radius, STYLES[0]) if record else NOTHING
            table.rows.append(
                [instance, *["yes" if balance else "no"] * both, known, *(text for cell in cells for text in cell)]
            )
            if record and radii and min(radii.values()) < record.radius * (1 - 1e-6):
                stale[instance] = f"The record of {instance} is stale: a layout here is smaller."
    sources = dict.fromkeys(records()[each].source for each in instances if each in records())
    table.notes = [
        f"Of {RUNS} runs of {results.budget}: the least R0 (a row's best in bold), that run's J, and the mean "
        "time T to a run's best layout, in seconds. A dash means no run or no figure.",
        *([f"Fewer than {RUNS} runs: {', '.join(short)}."] if short else []),
        *_standings(instances),
        *(["The fifth instance of set 1 could not be recovered, and is missing."] if group == "set1" else []),
        *([f"Records: {'; '.join(sources)}. {RECORD_CAVEAT}"] if sources else []),
        *stale.values(),
        *(
            ["Published figures are as the reader supplied them; their discs may differ from ours."]
            if published
            else []
        ),
        *results.notes,
    ]
    return table


def _coordinates(name: str, instance: str, results: Results) -> Table:
    columns = [("", heading) for heading in ("label", "radius", "mass", "x", "y")]
    if (found := results.best_layout(instance)) is None:
        return Table(
            name, f"Coordinates of {instance}.", columns, [], [f"There is no run yet; make them with: {PAPER_SWEEP}"]
        )
    layout, caption = found
    notes = [f"R0 = {layout.radius!r}, J = {layout.imbalance:.1e}. With every digit kept, the layout is exactly legal."]
    return Table(
        name,
        f"Coordinates of {caption}.",
        columns,
        layout_rows(layout),
        notes + _standings([instance]),
        csv=to_csv(layout),
    )
