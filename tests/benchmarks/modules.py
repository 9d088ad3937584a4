"""Modules of four faces, under dynamic balance: `python tests/benchmarks/modules.py CHECK [FIRST SEED]`."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import qpas

sys.path.insert(0, str(Path(__file__).parents[1]))
from decks import module

CASES = range(int(sys.argv[2]) if len(sys.argv) > 2 else 0, 1000)[:20]


def score_or_infinity(**arguments):
    try:
        return qpas.solve(**arguments).score
    except qpas.NoLayout:
        return np.inf


def beside_faces(seed, tallest=240):
    parts, faces = module(seed, tallest=tallest)
    alone = max(qpas.solve(parts["radii"][faces == face], balance=False, seconds=1).radius for face in range(4))
    return score_or_infinity(**parts, max_couple=0, seconds=10) / alone


def with_meeting_faces(seed):
    return beside_faces(seed, tallest=330)


def beside_slsqp(seed):
    parts = module(seed, 3, 6, tallest=300)[0] | {"max_couple": 0}
    budgets = {"solver": "fast", "seconds": 1}, {"solver": "slsqp", "seconds": 10}
    radii = [score_or_infinity(**parts, **budget) for budget in budgets]
    inertias = [
        score_or_infinity(**parts, **budget, radius=1.15 * min(radii), minimise="inertia") for budget in budgets
    ]
    return radii[0] / radii[1], inertias[0] / inertias[1]


def print_ratios(case, allowed):
    with ProcessPoolExecutor(2) as pool:
        ratios = np.reshape(list(pool.map(case, CASES)), (len(CASES), -1))
    for column in ratios.T:
        print(*(f"{ratio - 1:+.3%}" for ratio in column))
        count = f"{np.sum(column <= allowed)} of 20 within {allowed - 1:.4%}"
        print(f"{count}; median {np.median(column) - 1:+.3%}, worst {column.max() - 1:+.3%}")


def large():
    qpas.solve(**module(0)[0], evaluations=1)  # compiles
    for each in 500, 1000, 5000:
        parts = module(0, each, each)[0]
        for seconds in 0.001, 10:
            began, layout = time.perf_counter(), qpas.solve(**parts, max_couple=0, seconds=seconds)
            memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"4 × {each}, {seconds} s: {time.perf_counter() - began:.2f} s, {memory:.0f} MB, {layout.fill:.3f}")


CHECKS = {
    "faces": lambda: print_ratios(beside_faces, 1.01),
    "meeting": lambda: print_ratios(with_meeting_faces, 1.01),
    "slsqp": lambda: print_ratios(beside_slsqp, 1 + 1e-6),
    "large": large,
}

if __name__ == "__main__":
    CHECKS[sys.argv[1]]()
