"""Hands a Hydra multirun to qpas, which expands presets and drops finished jobs before the stock launcher starts.

Hydra loads sweepers only from this namespace, and imports all of it in every app. So this module stays light.
"""

from typing import Any

from hydra.plugins.sweeper import Sweeper


class QpasSweeper(Sweeper):
    def __init__(self, params: dict[str, Any]) -> None:
        self.defaults = [f"{key}={values}" for key, values in params.items()]

    def setup(self, *, hydra_context: Any, task_function: Any, config: Any) -> None:
        self.hydra_context, self.config, self.task_function = hydra_context, config, task_function

    def sweep(self, arguments: list[str]) -> None:
        self.task_function.sweep(self.hydra_context, self.config, self.defaults)
