"""Whether a study file is as it was exported, and each run's figures are those of its layout."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from qpas.errors import IllegalLayout, InputError, quote_path
from qpas.experiments.sharing.study_file import RUN_TABLE, SharedRun, StudyFile, run_table
from qpas.formats.reading.layouts import read_layout
from qpas.problem.catalogue import built_in
from qpas.problem.instance import Instance
from qpas.problem.layout import Layout
from qpas.problem.objectives import OBJECTIVES
from qpas.problem.rules import LIMIT_NAMES
from qpas.problem.verify import faults, needed_radius

ROUNDING = 1e-12  # relative; J and a score end in a floating-point step, which another machine may round otherwise
CHANGED = "was changed, added or removed after the export"


def faults_of(study: StudyFile) -> Iterator[str]:
    """A sentence for each fault. It names the run, if the fault is one run's."""
    edited, rows = set(study.archive.edited), _edited_rows(study)
    by_run: dict[str, list[str]] = {}
    for name in sorted(edited):
        by_run.setdefault(name.rpartition("/")[0], []).append(name)
    discs: dict[str, str] = {}
    for run in study.runs:
        own = by_run.pop(run.member("").rstrip("/"), [])
        found = [f"its {name.rpartition('/')[2]} {CHANGED}" for name in own]
        found += [f"its row in {RUN_TABLE} was changed after the export"] * (run.id in rows)
        if run.has_layout:
            found += _layout_faults(study, run, discs)
        if found:
            yield f"run {run.id} ({run.name}): {'; '.join(found)}"
    yield from (f"{quote_path(name)} {CHANGED}" for names in by_run.values() for name in names)


def _edited_rows(study: StudyFile) -> set[str]:
    """The runs whose rows differ in a table that was edited."""
    if RUN_TABLE not in study.archive.edited or RUN_TABLE not in study.archive.names:
        return set()
    found = set(study.archive.read(RUN_TABLE).decode(errors="replace").splitlines())
    rows = run_table(study.runs).splitlines()[1:]
    return {run.id for run, row in zip(study.runs, rows, strict=True) if row not in found}


def _layout_faults(study: StudyFile, run: SharedRun, discs: dict[str, str]) -> Iterator[str]:
    """`discs` remembers, for each instance, the digest of the discs in its first layout."""
    if (member := run.member("layout.json")) not in study.archive.names:
        yield "it has no layout"
        return
    try:
        layout = read_layout(study.archive.read(member), "layout.json")
    except (InputError, IllegalLayout) as error:
        yield f"its layout cannot be read: {error}"
        return
    instance = layout.instance
    yield from (
        f"its layout is illegal: {fault.message}" for fault in faults(instance, layout.all_centers, layout.radius)
    )
    if (needed := needed_radius(instance, layout.all_centers)) < layout.radius:
        yield f"its layout states R0 = {layout.radius!r}, but the discs need {needed!r}"
    yield from _figure_faults(run, layout)
    original = _built_in(run.params.get("instance", ""))
    first = discs.setdefault(run.tags.get("instance_digest", run.id), instance.digest)
    if instance.digest != (original.digest if original else first):
        yield "its layout holds other discs than its instance"
    yield from (f"its layout does not keep {key}={run.params[key]}" for key in _broken_settings(run, instance))


def _figure_faults(run: SharedRun, layout: Layout) -> Iterator[str]:
    stated = [
        ("R0", run.metrics["R0"], layout.radius, 0.0),
        ("J", run.metrics.get("J", math.nan), layout.imbalance, ROUNDING),
    ]
    if layout.couple is not None and "couple" in run.metrics:
        stated.append(("couple", run.metrics["couple"], layout.couple, ROUNDING))
    objective = OBJECTIVES.get(run.params.get("minimise", ""))
    if objective and objective.metric in run.metrics:
        score = objective.score(layout.instance, layout.all_centers, layout.radius)
        stated.append((objective.metric, run.metrics[objective.metric], score, ROUNDING))
    stated += [
        ("history's last R0", each[-1][1], layout.radius, 0.0)
        for each in (run.history, run.history_by_evaluations)
        if each
    ]
    for name, claimed, true, tolerance in dict.fromkeys(stated):
        if not math.isclose(claimed, true, rel_tol=tolerance):
            yield f"its {name} is {claimed!r}, but its layout's is {true!r}"


def _broken_settings(run: SharedRun, instance: Instance) -> Iterator[str]:
    """The rules that the run claims, and its layout file does not state."""
    if run.params.get("balance") == "true" and not instance.balance and instance.masses.any():
        yield "balance"
    kept = {"clearance": instance.clearance, "wall_clearance": instance.wall_clearance}
    for key, value in (kept | {name: getattr(instance.rules, name) for name in LIMIT_NAMES}).items():
        with suppress(KeyError, ValueError):
            if float(run.params[key]) != value:
                yield key


@cache
def _built_in(name: str) -> Instance | None:
    with suppress(InputError):
        return built_in(name)
    return None
