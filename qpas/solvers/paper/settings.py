"""The paper's switches and constants."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from qpas.errors import check_choice, check_number, check_switch, check_whole

JUMPS = ("actionspace", "random", "swap")
ACTIONSPACE, RANDOM, SWAP, OWN_JUMP = range(4)
STEPS = ("adaptive", "fixed", "bb", "lbfgs")
ADAPTIVE, FIXED, BARZILAI_BORWEIN, LBFGS = range(4)
MOST_LAYOUTS = 64  # in one round
MAY_BE_ZERO = {
    "rms_radius",
    "stall_tolerance",
    "stall_fall",
    "max_pulls",
    "early_moves",
    "early_energy",
    "double_jump_energy",
}
FRACTIONS = {"elastic_shrink", "pull_shrink", "trial_share", "reopen_depth", "bracket_tolerance", "stall_fall"}


@dataclass(frozen=True)
class Settings:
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
    max_pulls: int = 3
    elastic_step: float = 1.2
    pull_step: float = 1.0
    elastic_shrink: float = 0.85
    pull_shrink: float = 0.95
    reset_after: int = 50
    fixed_step: float = 0.25
    early_moves: int = 15
    early_energy: float = 1.0
    early_offset: float = 1e-6
    early_best: str = "round"
    double_jump_energy: float = 1.0
    square_side: float = 1.7071067811865475
    tabu_streak: int = 3
    tabu_tenure: int = 3
    starts: int = 4
    stall_tolerance: float = 1e-6
    stall_fall: float = 0.5
    stall_moves: int = 200
    max_moves: int = 100_000
    rms_radius: float = 20.0
    trial_share: float = 0.04
    bracket_tolerance: float = 2e-3
    reopen_depth: float = 0.01
    tighten: bool = True

    def __post_init__(self) -> None:
        if not callable(self.jump):
            check_choice("jump", self.jump, JUMPS)
        check_choice("step", self.step, STEPS)
        check_choice("early_best", self.early_best, ("round", "search"))
        for field in fields(self):
            name, value, zero = field.name, getattr(self, field.name), field.name in MAY_BE_ZERO
            if field.type is bool:
                check_switch(name, value)
            elif field.type is int:
                check_whole(name, value, least=int(not zero), most=MOST_LAYOUTS if name == "starts" else 2**62)
            elif field.type is float:
                check_number(name, value, zero=zero, most=1 if name in FRACTIONS else 1e30)

    def for_kernels(self) -> "KernelSettings":
        coded = {
            "jump": OWN_JUMP if callable(self.jump) else JUMPS.index(self.jump),
            "step": STEPS.index(self.step),
            "best_of_search": self.early_best == "search",
            "stall_fall": self.stall_fall if self.stall_tolerance else 0,  # 0 asks for the paper's literal rule
        }
        values = vars(self) | coded
        return KernelSettings(*(kind(values[name]) for name, kind in KernelSettings.__annotations__.items()))


class KernelSettings(NamedTuple):
    """The settings that kernels read, as plain numbers of fixed types so that they compile once."""

    jump: int
    step: int
    early_termination: bool
    coarse_to_fine: bool
    tabu: bool
    best_of_search: bool
    elastic_coefficient: float
    offset_coefficient: float
    success_energy: float
    coarse_energy: float
    max_pulls: int
    elastic_step: float
    pull_step: float
    elastic_shrink: float
    pull_shrink: float
    reset_after: int
    fixed_step: float
    early_moves: int
    early_energy: float
    early_offset: float
    double_jump_energy: float
    square_side: float
    tabu_streak: int
    tabu_tenure: int
    stall_tolerance: float
    stall_fall: float
    stall_moves: int
    max_moves: int
