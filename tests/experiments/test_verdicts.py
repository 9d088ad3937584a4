"""A real sweep of a plug-in whose work is known."""

import re

from support import SEED, command

COSTLY = """
import math, qpas

def solve(instance, budget, rng, report, cost):
    report([[2 * k, 0] for k in range(-3, 4)])
    luck = rng.spawn(cost)[-1]  # unrelated between the variants
    budget.spend(min(round(1000 * cost * luck.gamma(4, 1 / 4)), budget.evaluations))
    if not budget.exhausted:
        ring = [[2 * math.cos(k * math.pi / 3), 2 * math.sin(k * math.pi / 3)] for k in range(6)]
        report(qpas.legalise(instance, [[0, 0], *ring]))
"""


def test_a_plug_in_that_needs_three_times_the_work_is_called_worse(tmp_path):
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/costly.yaml").write_text("_target_: costly.solve\ncost: 1")
    (tmp_path / "costly.py").write_text(COSTLY)
    sweep = (
        f"solver=costly solver.cost=1,3 instance=equal-7 target_gap=5 evaluations=5000 seed=range({SEED},{SEED + 40})"
    )
    line = command("run", "-m", "--config-dir", ".", *sweep.split(), cwd=tmp_path).stdout.splitlines()[-1]
    found = re.match(r"solver.cost=3 against solver.cost=1: worse, (\S+) times the work", line)
    assert 2 < float(found[1]) < 5
    assert line in command("report", cwd=tmp_path).stdout.splitlines()
