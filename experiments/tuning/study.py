"""The search for a solver's best settings.

It is a function of its runs' results alone: the sampler is seeded, and trials go in batches of a fixed size. So a
tuning that is started again asks for the same runs, finds them in the store, and goes on where it stopped.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from statistics import fmean
from typing import Any

import optuna

from qpas.console import counted, tell
from qpas.errors import InputError
from qpas.experiments.planning.plan import PlannedJob, Planner
from qpas.experiments.planning.request import Outcome
from qpas.experiments.tuning.pruner import Pruner
from qpas.experiments.tuning.space import Dimension
from qpas.tracking.runs import StoredRun

BATCH, STARTUP_TRIALS = 4, 8  # the trials that run at a time, and the first trials, which are random and never pruned
FINALISTS = 3
LEAST_TEST_SEEDS = 10
FIRST_NEW_SEED = 1_000_000  # the seeds of the final comparisons start this far above those of the search
FAILURE_PENALTY = 10  # the cost of a run that missed its target is multiplied by this, as in PAR10

Setting = tuple[str, ...]  # overrides
Runner = Callable[[list[PlannedJob]], Mapping[str, StoredRun]]  # the finished runs, by run key


class NoResult(InputError):
    """Every setting was refused, or had a run that did not finish."""


class Study:
    def __init__(self, planner: Planner, space: list[Dimension], others: list[str], run: Runner) -> None:
        self._planner, self._space, self._run = planner, space, run
        self._seeds = sorted({each.job.seed for each in planner.plan(others)})
        self._others = [each for each in others if not each.lstrip("+").startswith("seed=")]
        self._refusal = ""
        self._pruner = Pruner()

    def tune(self, trials: int) -> Outcome:
        scores = self._search(trials)
        if not (
            finalists := sorted((each for each in scores if scores[each] < math.inf), key=scores.__getitem__)[
                :FINALISTS
            ]
        ):
            raise NoResult(f"no setting gave a result on every run{self._refusal}")
        # The best of many noisy scores is partly luck, so the leaders meet again on new seeds.
        first, count = self._seeds[-1] + FIRST_NEW_SEED, len(self._seeds)
        again = self._scores(finalists, range(first, first + count)) if len(finalists) > 1 else [0.0]
        winner = min(zip(finalists, again, strict=True), key=lambda each: scores[each[0]] + each[1])[0]
        seeds = range(first + count, first + count + max(LEAST_TEST_SEEDS, 2 * count))
        tell(f"Testing {_shown(winner)} against the defaults on {len(seeds)} new seeds.")
        tuned, default = self._plan(winner, seeds), self._plan((), seeds)
        self._run(sorted([*tuned, *default], key=lambda each: each.job.seed))
        keys = ({each.job.key for each in jobs} for jobs in (tuned, default))
        return Outcome(tuned[0].job.solver.name, [*self._others, *winner], _shown(winner), *keys)

    def _search(self, trials: int) -> dict[Setting, float]:
        """The score of each setting that was not dropped. It is infinite for one that was refused or failed."""
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        sampler = optuna.samplers.TPESampler(seed=0, n_startup_trials=STARTUP_TRIALS)
        study = optuna.create_study(sampler=sampler)
        scores: dict[Setting, float] = {}
        for done in range(0, trials, BATCH):
            batch = [study.ask() for _ in range(min(BATCH, trials - done))]
            scores |= self._race(study, {trial: tuple(each.suggest(trial) for each in self._space) for trial in batch})
            dropped = sum(trial.state == optuna.trial.TrialState.PRUNED for trial in study.trials)
            best = _shown(min(scores, key=scores.__getitem__)) if min(scores.values()) < math.inf else "none"
            tell(f"{done + len(batch)} of {counted(trials, 'trial')}, {dropped} dropped early; best so far: {best}")
        return scores

    def _race(self, study: Any, alive: dict[Any, Setting]) -> dict[Setting, float]:
        """Seed by seed, dropping each trial that falls behind the median of those before it."""
        so_far: dict[Any, list[float]] = defaultdict(list)
        for step, seed in enumerate(self._seeds):
            racing = [trial for trial in alive if math.inf not in so_far[trial]]  # no later seed can mend a failure
            for trial, score in zip(racing, self._scores([alive[trial] for trial in racing], [seed]), strict=True):
                so_far[trial].append(score)
                trial.report(fmean(so_far[trial]), step)  # the sampler ranks the dropped trials by this
                may_drop = trial.number >= STARTUP_TRIALS and seed != self._seeds[-1] and score < math.inf
                if may_drop and self._pruner.is_behind(so_far[trial]):
                    study.tell(trial, state=optuna.trial.TrialState.PRUNED)
                    del alive[trial]
        for trial in alive:
            study.tell(trial, fmean(so_far[trial]))
            self._pruner.add(so_far[trial])
        return {setting: fmean(so_far[trial]) for trial, setting in alive.items()}

    def _scores(self, settings: list[Setting], seeds: Iterable[int]) -> list[float]:
        """The mean logarithm of the cost, so that every instance counts alike. Infinite if a run did not finish."""
        plans = []
        for setting in settings:
            try:
                plans.append(self._plan(setting, seeds))
            except InputError as error:  # the solver refuses these values
                tell(f"Not tried: {_shown(setting)}: {error}")
                plans.append([])
                self._refusal = f": {error}"
        runs = self._run([each for plan in plans for each in plan])
        return [fmean([_log_cost(each, runs.get(each.job.key)) for each in plan] or [math.inf]) for plan in plans]

    def _plan(self, setting: Setting, seeds: Iterable[int]) -> list[PlannedJob]:
        return self._planner.plan([*self._others, *setting, f"seed={','.join(map(str, seeds))}"])


def _log_cost(planned: PlannedJob, run: StoredRun | None) -> float:
    if run is None:
        return math.inf
    metrics, job = run.metrics, planned.job
    objective = job.instance.rules.objective
    if objective.container_is_given or job.budget.radius is None:
        cost = metrics[objective.metric]
    else:
        cost = metrics["evaluations" if job.budget.evaluations else "runtime"] * (
            1 if metrics["success"] else FAILURE_PENALTY
        )
    return math.log(max(cost, 1e-300))


def _shown(setting: Setting) -> str:
    return " ".join(each.lstrip("+") for each in setting)
