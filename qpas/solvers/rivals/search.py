"""What a rival consists of: its settings, and a search that can be paused."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from qpas.errors import check_number, check_whole
from qpas.solvers.rivals.landscape import Landscape
from qpas.solvers.settings import SolverSettings, setting

share = partial(setting, zero=True, most=1)  # a setting from 0 to 1


class RivalSettings(SolverSettings):
    CHECKS = {int: partial(check_whole, most=1000), float: partial(check_number, most=1000)}  # noqa: RUF012


class Search(ABC):
    COUNTERS: tuple[str, ...] = ()  # the name of the metric that each element of `counts` is logged as

    def __init__(self, settings: RivalSettings, landscape: Landscape) -> None:
        self.settings, self.landscape = settings.for_kernels(), landscape
        self.counts = np.zeros(len(self.COUNTERS), np.int64)

    @abstractmethod
    def advance(self) -> None:
        """Go on from where the last call stopped, until `may_go_on` says no."""

    def counters(self) -> dict[str, float]:
        return dict(zip(self.COUNTERS, self.counts.tolist(), strict=True))
