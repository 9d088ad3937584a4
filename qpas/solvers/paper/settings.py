"""The paper's switches and constants."""

from collections.abc import Callable
from typing import Any

from qpas.errors import check_choice
from qpas.solvers.settings import SolverSettings, setting

JUMPS = ("actionspace", "random", "swap")
ACTIONSPACE_JUMP, RANDOM_JUMP, SWAP_JUMP, OWN_JUMP = range(4)
STEPS = ("adaptive", "fixed", "bb", "lbfgs")
ADAPTIVE, FIXED, BARZILAI_BORWEIN, LBFGS = range(4)
EARLY_BESTS = ("round", "search")
BEST_OF_ROUND, BEST_OF_SEARCH = range(2)
MOST_LAYOUTS = 64  # the most layouts that one round may have


class Settings(SolverSettings):
    """`conf/solver/qpas.yaml` explains each of these, with the paper's symbol."""

    jump: str | Callable[..., Any] = "actionspace"
    step: str = "adaptive"
    early_termination: bool = True
    coarse_to_fine: bool = True
    tabu: bool = True
    elastic_coefficient: float = 1.2
    offset_coefficient: float = 1e-8
    success_energy: float = 1e-20
    coarse_energy: float = 1e-10
    max_pulls: int = setting(3, least=0)
    elastic_step: float = 1.2
    pull_step: float = 1.0
    elastic_shrink: float = setting(0.85, most=1)
    pull_shrink: float = setting(0.95, most=1)
    reset_after: int = 50
    fixed_step: float = 0.25
    early_moves: int = setting(15, least=0)
    early_energy: float = setting(1.0, zero=True)
    early_offset: float = 1e-6
    early_best: str = "round"
    double_jump_energy: float = setting(1.0, zero=True)
    square_side: float = 1.7071067811865475
    tabu_streak: int = 3
    tabu_tenure: int = 3
    starts: int = setting(4, most=MOST_LAYOUTS)
    stall_tolerance: float = setting(1e-6, zero=True)
    stall_fall: float = setting(0.5, zero=True, most=1)
    stall_moves: int = 200
    max_moves: int = 100_000
    rms_radius: float = setting(20.0, zero=True)
    trial_share: float = setting(0.04, most=1)
    bracket_tolerance: float = setting(2e-3, most=1)
    reopen_depth: float = setting(0.01, most=1)
    tighten: bool = True

    def __post_init__(self) -> None:
        if not callable(self.jump):
            check_choice("jump", self.jump, JUMPS)
        check_choice("step", self.step, STEPS)
        check_choice("early_best", self.early_best, EARLY_BESTS)
        super().__post_init__()

    def for_kernels(self) -> Any:
        """Each choice becomes its index in JUMPS, STEPS or EARLY_BESTS."""
        uncoded = super().for_kernels()
        return uncoded._replace(
            jump=OWN_JUMP if callable(self.jump) else JUMPS.index(self.jump),
            step=STEPS.index(self.step),
            early_best=EARLY_BESTS.index(self.early_best),
            stall_fall=self.stall_fall if self.stall_tolerance else 0.0,  # no tolerance means the paper's literal rule
        )
