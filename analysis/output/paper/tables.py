"""The paper's seven tables, by its protocol: of several runs, the least R0, that run's J, and the mean time T."""

from collections import Counter
from typing import Any

import pandas as pd

from qpas.analysis.inference.results import best_of
from qpas.analysis.output.numbers import NOTHING
from qpas.analysis.output.paper.published import Published
from qpas.analysis.output.paper.selection import PAPER_SWEEP, Selection, left_out
from qpas.analysis.output.tables.table import Table
from qpas.analysis.output.verdicts import listed
from qpas.analysis.runs.frame import spelled
from qpas.console import counted
from qpas.formats.writing.layout_csv import layout_rows, to_csv
from qpas.problem.catalogue import RECORD_CAVEAT, built_in, provenances, records

PAPER_RUNS = 5
RESULT_TABLES = {"table2": "set1", "table4": "set2", "table7": "set3"}
COORDINATE_TABLES = {"table3": "set1-n40", "table5": "set2-n12", "table6": "set2-n15"}
STYLES = ".6f", ".1e", ".2f"  # R0, J and T


def all_tables(selection: Selection, published: list[Published]) -> list[Table]:
    tables = [_discs_of_set3()]
    tables += [_results_table(name, group, selection, published) for name, group in RESULT_TABLES.items()]
    tables += [_coordinates(name, instance, selection) for name, instance in COORDINATE_TABLES.items()]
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


def _results_table(name: str, group: str, selection: Selection, published: list[Published]) -> Table:
    instances = _instances(group)
    runs = selection.runs[selection.runs.instance.isin(instances) & (selection.runs.balance | (group == "set3"))]
    figures: dict[tuple[str, bool, str], list[Any]] = {}
    for cell, part in runs[runs.shared].groupby(["instance", "balance", "column"], sort=False):
        figures[cell] = [format(*pair) for pair in zip(best_of(part), STYLES, strict=True)]
    for row in published:
        if row.instance in instances:  # shown with the digits that were published
            texts = [NOTHING if figure is None else spelled(figure) for figure in row.figures]
            figures[row.instance, row.balance, f"{row.algorithm} (published)"] = texts
    groups = list(dict.fromkeys([*selection.runs.column, *(column for _, _, column in figures)]))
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
        *_protocol(runs, selection.budget),
        *_standings(instances),
        *(["The fifth instance of set 1 could not be recovered, and is missing."] if group == "set1" else []),
        *([f"Records: {'; '.join(sources)}. {RECORD_CAVEAT}"] if sources else []),
        *stale.values(),
        *(
            ["Published figures are as the reader supplied them; their discs may differ from ours."]
            if published
            else []
        ),
        *selection.notes,
    ]
    return table.without_empty_columns()


def _protocol(runs: pd.DataFrame, budget: str) -> list[str]:
    """How the figures were made, and from how many seeds."""
    if runs.empty:
        return [f"There is no run yet; make them with: {PAPER_SWEEP}"]
    rows: dict[int, list[str]] = {}
    for (instance, balance), part in runs[runs.shared].groupby(["instance", "balance"], sort=False):
        rows.setdefault(len(part) // part.column.nunique(), []).append(instance + " without balance" * (not balance))
    usual, *others = sorted(rows, key=lambda count: -len(rows[count]))
    return [
        f"Of {counted(usual, 'run')} of {budget}, one for each seed: the least R0 (a row's best in bold), that run's "
        "J, and the mean time T to a run's best layout, in seconds. A dash means no run or no figure.",
        *(f"Each solver has {counted(count, 'run')} on {listed(rows[count])}." for count in others),
        *([f"Fewer than {PAPER_RUNS} runs fall short of the paper's protocol."] if min(rows) < PAPER_RUNS else []),
        *left_out(runs),
    ]


def _coordinates(name: str, instance: str, selection: Selection) -> Table:
    columns = [("", heading) for heading in ("label", "radius", "mass", "x", "y")]
    if (found := selection.best_layout(instance)) is None:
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
