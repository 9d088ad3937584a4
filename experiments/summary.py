"""The table that ends a sweep."""

from collections.abc import Mapping
from statistics import median

from qpas.console import print_table, say
from qpas.experiments.runs import StoredRun
from qpas.problem.catalogue import CAVEAT, provenances

COLUMNS = (("R0", "R0", ".9g"), ("J", "J", ".1e"), ("time_to_best", "T", ".2f"))


def print_results(groups: Mapping[tuple[str, str], list[StoredRun]]) -> None:
    """One row for each instance and variant: the best run's figures, and the medians."""
    if not groups:
        return
    instances = list(dict.fromkeys(instance for instance, _ in groups))
    asked = any("success" in runs[0].metrics for runs in groups.values())
    rows = []
    for (instance, variant), runs in sorted(groups.items(), key=lambda group: instances.index(group[0][0])):
        best = min(runs, key=lambda run: run.metrics["R0"])
        row = [instance, variant, str(len(runs))]
        for metric, _, style in COLUMNS:
            row += [format(best.metrics[metric], style), format(median(run.metrics[metric] for run in runs), style)]
        rows.append(row + [_fits(runs)] * asked)
    headers = [
        "instance",
        "variant",
        "runs",
        *(f"{kind} {name}" for _, name, _ in COLUMNS for kind in ("best", "median")),
    ]
    print()
    print_table(headers + ["fit"] * asked, rows, numeric=range(2, len(headers)))
    print("\n'best' is the run with the least R0. T is the time to a run's best layout, in seconds.")
    if not provenances().keys().isdisjoint(instances):
        print(CAVEAT)
    print()


def print_verdicts(runs: list[StoredRun]) -> None:
    from qpas.analysis.comparisons import verdict_lines  # pandas is slow to import, and one variant needs none
    from qpas.analysis.frame import frame_of
    from qpas.analysis.study import study_of

    if lines := verdict_lines(study_of(frame_of(runs))):
        say(*lines, "")


def _fits(runs: list[StoredRun]) -> str:
    if runs[0].tags.get("fit") == "cannot fit":
        return "cannot fit"
    return f"{sum(run.metrics.get('success', 0) == 1 for run in runs)} of {len(runs)}"
