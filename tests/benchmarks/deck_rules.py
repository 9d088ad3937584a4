"""The fast solver under deck rules, one core a run. Run nothing else meanwhile.

python tests/benchmarks/deck_rules.py planted
"""

import argparse
import sys
import time
from contextlib import suppress
from multiprocessing import Pool
from pathlib import Path

import numpy as np

import qpas
from qpas.problem.instance import Instance
from qpas.solvers.contract import Budget
from qpas.solvers.runner import Solver, run

sys.path.insert(0, str(Path(__file__).parents[1]))
from decks import planted, random_deck, roomy_radius

CORES, DECKS = 2, 20
KINDS = "pins", "separations and offsets"
SAME = 1e-6


class CloseEnough(Exception):
    pass


def plant(seed):
    """The seconds that a search of 10 s takes to come within 1% of a planted layout, and the gap in percent."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(15, 61))
    radii = rng.uniform(1, 3, n)
    masses = rng.uniform(1, 10, n) if seed % 2 else radii**2
    layout, results = qpas.solve(radii, masses, seconds=2, seed=seed), []

    def watch(radius):
        results[-1] = time.perf_counter() - began, 100 * (radius / layout.radius - 1)
        if radius <= 1.01 * layout.radius:
            raise CloseEnough

    for kind in KINDS:
        instance = Instance.of(radii, masses).with_rules(**planted(layout, kind, rng))
        began, results = time.perf_counter(), [*results, (np.inf, np.inf)]
        with suppress(CloseEnough, qpas.NoLayout):
            run(Solver.named("fast"), instance, Budget(10), 0, watch)
    return results


def score(deck, minimise, **arguments):
    try:
        radius = roomy_radius(deck) if minimise == "inertia" else None
        return getattr(qpas.solve(**deck, minimise=minimise, radius=radius, **arguments), minimise)
    except qpas.NoLayout:
        return np.inf


def against_slsqp(seed):
    """Our score over slsqp's, for the radius and for the inertia."""
    deck = random_deck(seed)
    return [
        score(deck, each, seconds=1) / score(deck, each, seconds=10, solver="slsqp") for each in ("radius", "inertia")
    ]


def large(spread):
    """The density of 1,000 discs round a column, with 20 of them pinned. The column counts as covered."""
    rng = np.random.default_rng(0)
    radii = np.append(rng.uniform(1, spread, 1000), 3 * (1 + spread))
    offsets, angles = (
        np.linalg.norm(radii) * rng.uniform(0.4, 0.9, 20),
        np.arange(20) * np.pi / 10 + rng.uniform(0, 0.05, 20),
    )
    fixed = dict(enumerate(zip(offsets * np.cos(angles), offsets * np.sin(angles), strict=True))) | {1000: (0, 0)}
    return qpas.solve(radii, np.append(radii[:-1] ** 2, 0), fixed=fixed, seconds=60).density


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["planted", "slsqp", "large"])
    check = parser.parse_args().check
    qpas.solve([1, 1], fixed={0: (1.5, 0)}, seconds=1)  # compiles
    with Pool(CORES) as pool, np.printoptions(precision=4, suppress=True, linewidth=200):
        if check == "planted":
            for kind, (seconds, gaps) in zip(
                KINDS, np.transpose(pool.map(plant, range(DECKS), 1), (1, 2, 0)), strict=True
            ):
                print(f"{kind}: {(gaps <= 1).sum()} of {DECKS} within 1%\n  seconds {seconds}\n  gaps {gaps}")
        elif check == "slsqp":
            for name, ratios in zip(
                ("radius", "inertia"), np.transpose(pool.map(against_slsqp, range(100, 100 + DECKS), 1)), strict=True
            ):
                wins = (ratios <= 1 + SAME).sum()
                print(f"{name}: as good on {wins} of {DECKS}, median ratio {np.median(ratios):.4f}: {ratios}")
        else:
            print("densities of equal discs, and of radii from 1 to 3:", *pool.map(large, (1, 3)))
