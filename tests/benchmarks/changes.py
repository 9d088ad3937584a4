"""The least movement and the least imbalance, beside SciPy's SLSQP: `python tests/benchmarks/changes.py CHECK`."""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

import qpas

sys.path.insert(0, str(Path(__file__).parents[1]))
from decks import bundle, random_deck, zones_for

CASES, STARTS = range(int(sys.argv[2]) if len(sys.argv) > 2 else 0, 1000)[:20], 12


def slsqp_movement(radii, masses, old, radius, rng):
    """The best of twelve starts from the old layout, with the new part in a random place."""
    first, second = np.triu_indices(len(radii), 1)
    pairs, best = np.arange(len(first)), np.inf

    def room(flat):
        at = flat.reshape(-1, 2)
        gaps = ((at[first] - at[second]) ** 2).sum(axis=1) - (radii[first] + radii[second]) ** 2
        return np.append(gaps, (radius - radii) ** 2 - (at**2).sum(axis=1))

    def slopes(flat):
        at, rows = flat.reshape(-1, 2), np.zeros((len(pairs) + len(radii), len(radii), 2))
        rows[pairs, first], rows[pairs, second] = 2 * (at[first] - at[second]), 2 * (at[second] - at[first])
        rows[len(pairs) + np.arange(len(radii)), np.arange(len(radii))] = -2 * at
        return rows.reshape(len(rows), -1)

    moments = np.kron(masses, np.eye(2))
    rules = [{"type": "ineq", "fun": room, "jac": slopes}, {"type": "eq", "fun": moments.dot, "jac": lambda _: moments}]
    for _ in range(STARTS):
        new = (radius - radii[-1]) * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
        found = minimize(
            lambda flat: np.sum((flat[:-2] - old.ravel()) ** 2),
            np.append(old, (new.real, new.imag)),
            jac=lambda flat: np.append(2 * (flat[:-2] - old.ravel()), (0, 0)),
            method="SLSQP",
            constraints=rules,
            options={"maxiter": 300},
        )
        if room(found.x).min() > -1e-5 and abs(moments @ found.x).max() < 1e-5:
            best = min(best, found.fun)
    return best


def score_or_infinity(*discs, **options):
    try:
        return qpas.solve(*discs, **options).score
    except qpas.NoLayout:
        return np.inf


def movement():
    ratios = []
    for seed in CASES:
        radii, masses = bundle(seed)
        old = qpas.solve(radii[:-1], masses[:-1], evaluations=300_000)
        start, radius = np.vstack([old.centers, (np.nan, np.nan)]), 1.04 * old.radius
        ours = score_or_infinity(radii, masses, start=start, radius=radius, minimise="movement", seconds=2)
        theirs = slsqp_movement(radii, masses, old.centers, radius, np.random.default_rng(seed))
        ratios.append(1.0 if ours == theirs else ours / theirs)
        print(f"{len(radii) - 1} parts: fast {ours:.6g}, SLSQP {theirs:.6g}", flush=True)
    print(f"Within 5% of SLSQP on {sum(each <= 1.05 for each in ratios)} of 20; median ratio {np.median(ratios):.3f}.")


def large():
    rng = np.random.default_rng(0)
    radii = np.append(rng.uniform(1, 3, 1000), 2)
    old = qpas.solve(radii[:-1], seconds=5)
    for seconds in 0.001, 2, 8:
        began = time.perf_counter()
        new = qpas.solve(radii, start=old, radius=1.04 * old.radius, minimise="movement", seconds=seconds)
        print(
            f"A budget of {seconds} s took {time.perf_counter() - began:.2f} s, for a movement of {new.movement:.6g}."
        )


def against_slsqp(**objective):
    """Small decks with rules and zones, of which the first pinned part is made too heavy to balance."""
    ratios = []
    for seed in CASES:
        deck = random_deck(seed, 8, 20) | {"max_imbalance": None}
        deck["fixed"].setdefault(1, (-6.5, 0))
        deck["keep_out"] = zones_for(deck, np.random.default_rng(seed))
        if objective:
            deck["masses"][1] = 2 * deck["masses"].sum()
            deck["radius"] = 1.1 * qpas.solve(**deck, balance=False, evaluations=200_000).radius
        ours, theirs = (
            score_or_infinity(**deck, **objective, solver=name, seconds=s) for name, s in (("fast", 1), ("slsqp", 5))
        )
        ratios.append(1.0 if ours == theirs else ours / theirs)
        print(f"{len(deck['radii'])} parts: fast {ours:.8g}, slsqp {theirs:.8g}", flush=True)
    good = sum(each <= 1 + 1e-6 for each in ratios)
    print(f"fast in 1 s is as good as slsqp in 5 s on {good} of 20; median ratio {np.median(ratios):.3f}.")


CHECKS = {
    "movement": movement,
    "large": large,
    "zones": against_slsqp,
    "imbalance": lambda: against_slsqp(minimise="imbalance"),
}

if __name__ == "__main__":
    CHECKS[sys.argv[1]]()
