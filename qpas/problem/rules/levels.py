"""Several levels: some discs pass above others. It only lifts the ban on their overlap; see `problem/heights.py`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from qpas.problem.arrays import Floats
from qpas.problem.rules.rule import Margin, Rule

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules


class Levels(Rule):
    name = "levels"

    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> None:
        return None

    def margins(self, instance: Instance, centers: Floats) -> tuple[Margin, ...]:
        return ()

    def among(self, rules: Rules, kept: Mapping[int, int]) -> dict[str, Any]:
        return {"levels": rules.levels}
