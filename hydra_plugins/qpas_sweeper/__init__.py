"""Hydra's basic sweeper, plus presets of variants, a check of every job before the first starts, and resume.

Hydra loads sweepers only from this namespace, and imports all of it in every app. So this module stays light.
"""

from typing import Any

from hydra.plugins.sweeper import Sweeper


class QpasSweeper(Sweeper):
    def __init__(self, params: dict[str, Any] | None = None) -> None:
        """The planner reads `params` from each preset's own config."""

    def setup(self, *, hydra_context: Any, task_function: Any, config: Any) -> None:
        self.hydra_context, self.config, self.task = hydra_context, config, task_function

    def sweep(self, arguments: list[str]) -> None:
        if self.task.request.tuning:
            from qpas.experiments.tuning.tuner import tune as sweep
        else:
            from qpas.experiments.running.sweep import sweep

        sweep(self.hydra_context, self.config, self.task, arguments)  # type: ignore[arg-type]
