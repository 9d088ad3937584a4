import os
import subprocess
import sys
from functools import cache

import pytest

import qpas
from qpas.problem.catalogue import built_in
from qpas.solvers.contract import Budget
from qpas.solvers.runner import Solver, run

from support import SEED


@cache
def solved(name="set2-n15", evaluations=2_000_000, **options):
    return run(Solver.named("qpas", **options), built_in(name), Budget(None, evaluations), seed=SEED)


@pytest.mark.parametrize(
    ("options", "silenced"),
    [
        ({"jump": "random"}, "jumps_most_vacant"),
        ({"jump": "swap"}, "jumps_most_vacant"),
        ({"early_termination": False}, "descents_early_a"),
        ({"coarse_to_fine": False}, "pulls"),
        ({"tabu": False}, "tabu_bars"),
        *(({"step": step}, None) for step in ("fixed", "bb", "lbfgs")),
        ({"early_best": "search"}, None),
        ({"rms_radius": 0}, None),
        ({"stall_tolerance": 0, "max_moves": 5000}, None),
        ({"stall_fall": 0, "max_moves": 5000}, None),
        ({"tighten": False}, None),
    ],
)
def test_every_switch_changes_the_search(options, silenced):
    shared = {name: value for name, value in options.items() if name == "max_moves"}
    usual, changed = solved(**shared), solved(**options)
    assert changed.counters != usual.counters
    assert changed.layout.density > 0.68  # and none of them breaks it
    if silenced:
        assert changed.counters[silenced] == 0 < usual.counters[silenced]


def test_the_counters_add_up():
    counts = solved().counters
    assert counts["descents"] == sum(count for name, count in counts.items() if name.startswith("descents_"))
    assert counts["descents"] > counts["jumps"] > counts["improved"] > 0
    assert counts["trials_succeeded"] == counts["descents_success"]
    assert counts["J_descent"] < 1e-8


def test_swap_acts_as_random_where_all_discs_are_alike():
    counts = solved("equal-12", jump="swap").counters
    assert counts["jumps_swap"] == 0 < counts["jumps_random"]


def test_bisection_reaches_a_known_optimum():
    assert solved("set2-n7", 3_000_000).layout.radius == pytest.approx(60, rel=1e-6)


@pytest.mark.parametrize("tighten", [True, False])
def test_tightening_takes_up_the_room_that_a_success_leaves(tighten):
    """Trials this far apart cannot find the optimum by themselves."""
    radius = solved("equal-4", 500_000, tighten=tighten, bracket_tolerance=0.1, reopen_depth=0.2).layout.radius
    optimum = built_in("equal-4").radii[0] * (1 + 2**0.5)
    assert (radius < optimum * (1 + 1e-6)) == tighten


def test_the_work_to_fit_a_radius_is_not_spent_at_the_cap():
    """The budget is short, because a rare search never leaves its cycle of jumps, and would outweigh all the rest."""
    """About 20 thousand evaluations a success, and ten times that by the test of the force alone."""
    solver, instance, budget = Solver.named("qpas"), built_in("set2-n15"), Budget(None, 200_000, 40.003)
    results = [run(solver, instance, budget, seed=40 * SEED + k) for k in range(40)]
    assert sum(result.evaluations for result in results) < 50_000 * sum(r.layout.radius <= 40.003 for r in results)
    capped, all_ends = (sum(result.counters[name] for result in results) for name in ("descents_cap", "descents"))
    assert capped < 0.05 * all_ends


def test_the_library_loads_none_of_the_harness():
    code = "import sys, qpas; qpas.solve([1, 2, 3], solver='qpas', evaluations=9); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"hydra", "mlflow", "pandas"}.isdisjoint(loaded)


def test_the_kernels_also_run_as_plain_python():
    """Python checks the array bounds that compiled code does not."""
    call = f"qpas.solve([1, 2, 3, 4, 4], solver='qpas', evaluations=3000, max_moves=100, seed={SEED}).radius"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", f"import qpas; print({call})"], capture_output=True, env=environment)
    assert 8 < float(done.stdout) < qpas.solve([1, 2, 3, 4, 4], solver="qpas", evaluations=1).radius, done.stderr
