"""The table `results`: a row for each instance and variant."""

import math
from collections.abc import Iterator

from qpas.analysis.inference.findings import Findings
from qpas.analysis.inference.measures import TIME, WORK
from qpas.analysis.inference.results import Cell, least, least_means
from qpas.analysis.output.caveats import instance_caveats
from qpas.analysis.output.numbers import NOTHING, exact, number, size_text
from qpas.analysis.output.tables.table import Table
from qpas.analysis.output.verdicts import MOST_NAMES, listed

MARKS = {-1: "↓", 0: "", 1: "↑"}
DIGITS = 7  # significant: about as many as tell two radii apart that do not tie
CSV_COLUMNS = [
    *("instance", "variant", "runs", "best", "mean", "sd", "median", "time_to_best", "evaluations_to_best"),
    *("best_known", "gap_percent", "mean_gap_percent", "successes", "expected_evaluations", "expected_seconds"),
    *("against_baseline", "score", "conditions"),
]


def results_table(findings: Findings, name: str) -> Table:
    rows: list[dict[str, str]] = []
    section, bold, blocks = findings.section, set(), set()
    texts_of = _target_texts if section.has_target else _budget_texts
    for cells in findings.cells.values():
        blocks.add(len(rows))
        for heading, flags in _winners(findings, cells).items():
            bold |= {(len(rows) + r, heading) for r, wins in enumerate(flags) if wins and len(cells) > 1}
        rows += [texts_of(cell, MARKS[_sign(findings, cell)], cell is cells[0], _style(cells)) for cell in cells]
    headings = list(rows[0])
    table = Table(
        name,
        f"{'Work to reach the target' if section.has_target else section.score} at {section.title}.",
        [("", heading) for heading in headings],
        [list(row.values()) for row in rows],
        list(_notes(findings)),
        {(r, headings.index(heading)) for r, heading in bold},
        prose={headings.index("instance"), headings.index("variant")},
        blocks=blocks,
    )
    return table.without_empty_columns()


def results_records(findings: Findings) -> Iterator[dict[str, str]]:
    """The same rows for the CSV file, with every digit."""
    section = findings.section
    for cell in (cell for cells in findings.cells.values() for cell in cells):
        figures = {"best": cell.best, "mean": cell.mean, "sd": cell.sd, "median": cell.median}
        figures |= {"time_to_best": cell.mean_time, "evaluations_to_best": cell.mean_evaluations}
        figures |= {"gap_percent": cell.gap(cell.best), "mean_gap_percent": cell.gap(cell.mean)}
        record = {"instance": cell.instance, "variant": section.full_name(cell.variant), "runs": str(cell.runs)}
        if cell.best_known:
            figures["best_known"] = cell.best_known.radius
        if section.has_target:
            figures |= {"expected_evaluations": cell.expected[WORK], "expected_seconds": cell.expected[TIME]}
            record["successes"] = str(cell.successes)
        mark = {-1: "better", 0: "", 1: "worse"}[_sign(findings, cell)]
        record["against_baseline"] = "baseline" if cell.variant == section.baseline else mark
        record |= {"score": section.score, "conditions": section.title}
        yield record | {column: exact(figure) for column, figure in figures.items()}


def _budget_texts(cell: Cell, mark: str, first: bool, style: str) -> dict[str, str]:
    known = number(cell.best_known.radius, style) if cell.best_known else NOTHING
    return {
        "instance": cell.instance * first,
        "best known": known * first,
        "variant": cell.variant,
        "runs": str(cell.runs),
        "best": number(cell.best, style),
        "gap (%)": number(cell.gap(cell.best), "z.3f"),
        "mean ± sd": number(cell.mean, style) + f" ± {number(cell.sd, style)}" * (cell.runs > 1),
        "": mark,
        "time (s)": number(cell.mean_time, ".3f" if cell.mean_time < 100 else ".0f"),
    }


def _target_texts(cell: Cell, mark: str, first: bool, style: str) -> dict[str, str]:
    return {
        "instance": cell.instance * first,
        "target": number(cell.best_run.radius, style) * first,
        "variant": cell.variant,
        "reached": "cannot fit" if cell.cannot_fit else f"{cell.successes} of {cell.runs}",
        "evaluations": number(cell.expected[WORK]),
        "time (s)": number(cell.expected[TIME]),
        "": mark,
        "best R0": number(cell.best, style),
        "gap (%)": number(cell.gap(cell.best), "z.3f"),
    }


def _style(cells: list[Cell]) -> str:
    """One number of decimals for all the figures of an instance, so that they line up."""
    size = min((cell.best for cell in cells if cell.best > 0), default=1)
    decimals = DIGITS - 1 - math.floor(math.log10(size))
    return f".{decimals}f" if 0 <= decimals <= DIGITS + 1 else f".{DIGITS - 3}e"


def _winners(findings: Findings, cells: list[Cell]) -> dict[str, list[bool]]:
    """For each column with bold figures, which of one instance's cells have it."""
    if findings.section.has_target:
        heading = "evaluations" if findings.measure == WORK else "time (s)"
        return {heading: least([cell.expected[findings.measure] for cell in cells])}
    bests = {"best": least([cell.best for cell in cells])} if _has_equal_runs(cells) else {}
    return bests | {"mean ± sd": least_means(cells)}


def _has_equal_runs(cells: list[Cell]) -> bool:
    """The best of many runs is no fair rival for the best of few."""
    return len({cell.runs for cell in cells}) == 1


def _sign(findings: Findings, cell: Cell) -> int:
    comparison = findings.against_baseline.get(cell.variant)
    effect = comparison.effect.by_instance.get(cell.instance) if comparison and comparison.effects else None
    return effect.sign if effect else 0


def _notes(findings: Findings) -> Iterator[str]:
    section = findings.section
    if section.has_target:
        yield "Evaluations and time are the total of all the runs, divided by the runs that reached the target."
    else:
        yield "Best, mean and standard deviation (sd) are over the seeds. Time is the mean time to a run's best layout."
    if section.best_known:
        yield "The gap is how far the best R0 lies above the best known radius."
    if findings.against_baseline:
        yield (
            f"The baseline is {section.full_name(section.baseline)}. Bold is the least on an instance. An arrow marks "
            "a variant that is clearly below (↓) or above (↑) the baseline there, allowing for the number of cells."
        )
        paired = {label: each.effect for label, each in findings.against_baseline.items() if each.effects}
        sizes = [
            f"{label}: {size_text(effect)}"
            + f" on {len(effect.parts)} of them" * (len(effect.parts) < len(section.instances))
            + " (no interval, since an instance has only one run)"
            * any(part.seeds == 1 for part in effect.parts.values())
            for label, effect in paired.items()
        ]
        if sizes:
            yield f"Against the baseline over these instances, with 95% intervals: {'; '.join(sizes)}."
    unequal = [name for name, cells in findings.cells.items() if not _has_equal_runs(cells)]
    if unequal and not section.has_target:
        yield f"No best is bold on {listed(unequal, MOST_NAMES)}, where some variants had more runs to find it in."
    skewed = [name for name, cells in findings.cells.items() if not section.has_target and not any(least_means(cells))]
    if skewed:
        yield f"No mean is bold on {listed(skewed, MOST_NAMES)}, where the seeds that all variants ran favour another."
    yield from instance_caveats(section, sources=True)
