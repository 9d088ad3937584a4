import numpy as np

import qpas


def solve(instance, budget, rng, report, shuffle):
    while not budget.exhausted:
        budget.spend(1)
        places = rng.permutation(len(instance.radii)) if shuffle else np.arange(len(instance.radii))
        report(qpas.legalise(instance, np.column_stack([places, rng.random(len(places))])))
