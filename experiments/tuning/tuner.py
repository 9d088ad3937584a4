"""What our sweeper does for `qpas tune`, in place of one sweep."""

from functools import partial
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import DictConfig

from qpas.console import counted, tell
from qpas.errors import Declined, InputError, quote
from qpas.experiments.planning.job import Job
from qpas.experiments.planning.plan import PlannedJob, Planner
from qpas.experiments.running.sweep import Sweep
from qpas.experiments.running.task import Task
from qpas.experiments.tuning.preset import check_preset
from qpas.experiments.tuning.space import Dimension, split_space
from qpas.experiments.tuning.study import NoResult, Study
from qpas.experiments.tuning.whole_numbers import fitted_to
from qpas.tracking.runs import StoredRun


def tune(context: Any, config: DictConfig, task: Task, overrides: list[str]) -> None:
    """Leaves its outcome in `task.request.tuning`."""
    tuning = task.request.tuning
    assert tuning
    planner = Planner(context.config_loader, config, task.request.forced)
    space, others = split_space(overrides, context.config_loader)
    jobs = [each.job for each in planner.plan(others)]
    if len({each.solver.name for each in jobs}) > 1:
        raise InputError("tune one solver at a time")
    solver, defaults = jobs[0].solver.name, {each.key for each in jobs}
    _check_honoured(jobs)
    space = [fitted_to(jobs[0].solver, dimension) for dimension in space]
    for dimension in space:
        _check_used(planner, others, dimension, defaults, solver)
    check_preset(tuning.out, solver, [*others, *(each.middle for each in space)])
    if not any(each.lstrip("+").startswith("tracking.experiment=") for each in others):
        name = QuotedString(f"{jobs[0].tracking[1]}-tuning-{solver}", Quote.single).with_quotes()
        others.append(f"tracking.experiment={name}")
    jobs = [each.job for each in planner.plan(others)]
    sweep = Sweep(context, config, task, jobs, planner.remarks)
    tell(f"Tuning {solver} on {counted(len(jobs), 'run')} a trial, in the MLflow experiment {sweep.experiment!r}.")
    try:
        tuning.outcome = Study(planner, space, others, partial(_run, sweep)).tune(tuning.trials)
    except NoResult as error:
        for note in task.notes.take():
            if note.event in ("skipped", "failed", "killed"):
                raise InputError(f"{error}; {note.event}: {note.subject}: {note.detail}") from None
        raise


def _check_honoured(jobs: list[Job]) -> None:
    """A setting needs a result on every instance, so one deck that the solver declines would waste all the trials."""
    for job in jobs:
        try:
            job.solver.check_honours(job.instance)
        except Declined as reason:
            raise InputError(f"cannot tune on {quote(job.instance.name)}: {reason}") from None


def _check_used(planner: Planner, others: list[str], dimension: Dimension, defaults: set[str], solver: str) -> None:
    """A key of another solver would be dropped from every job, and all the trials would be the same."""
    job = planner.plan([*others, dimension.middle])[0].job
    key = dimension.key.lstrip("+")
    if job.key in defaults and not any(name == key or name.startswith(f"{key}.") for name in job.params):
        raise InputError(f"solver {solver} does not use {quote(key)}")


def _run(sweep: Sweep, planned: list[PlannedJob]) -> dict[str, StoredRun]:
    distinct = list({each.job.key: each for each in planned}.values())
    sweep.launch(sweep.adopt(distinct), quiet=True)
    return sweep.finished(distinct)
