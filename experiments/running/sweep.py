"""Our sweeper's work: plan the jobs, adopt the runs that are already finished, and launch the rest."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.core.plugins import Plugins
from omegaconf import DictConfig

from qpas.console import counted, tell
from qpas.experiments.planning.job import UNNAMED
from qpas.experiments.planning.plan import Planner
from qpas.experiments.running.cluster import prepare_cluster
from qpas.experiments.running.fork_server import start_fork_server
from qpas.experiments.running.launch import Launch
from qpas.experiments.running.task import Task
from qpas.tracking.runs import finished_runs, tag_runs
from qpas.tracking.store import URI_VARIABLE, Store

MOST_READINGS = 10


def sweep(context: Any, config: DictConfig, task: Task, overrides: list[str]) -> None:
    planned = Planner(context.config_loader, config, task.request.forced).plan(overrides)
    jobs = [each.job for each in planned]
    for number, reading in enumerate(dict.fromkeys(job.how_read for job in jobs if job.how_read)):
        if number < MOST_READINGS or len(reading) > 1:  # no warning is held back
            tell(*reading)
    uri, experiment = jobs[0].tracking
    prepare_cluster(config, task.sweep, Store.at(uri), max(job.budget.seconds or 0 for job in jobs))
    varied = {key for key in UNNAMED if len({job.params.get(key) for job in jobs}) > 1} - {"instance", "seed"}
    task = replace(task, jobs=len(jobs), unnamed=UNNAMED - varied, uri=str(Store.at(uri)))
    os.environ[URI_VARIABLE] = Store.at(uri).uri  # for the workers, with its password
    start_fork_server(config)
    store = task.open_store(jobs[0])

    finished = finished_runs(store, experiment, {job.key for job in jobs if not job.rerun})
    tag_runs(store, finished.values(), *task.membership)
    todo = [each for each in planned if each.job.key not in finished]
    tell(f"Sweep {task.sweep}: {counted(len(jobs), 'run')}, {len(finished):,} reused, {len(todo):,} to do.")
    for job in {(each.job.solver.name, bool(each.job.instance.rules)): each.job for each in todo}.values():
        job.solver.warm_up(job.instance)  # compiled once, before any job's clock starts
    if todo:
        task.output_folders.append(Path(config.hydra.sweep.dir).absolute())
        Launch(Plugins.instance().instantiate_launcher(context, task, config), config, task, todo).run()
