import numpy as np

import qpas


def solve(instance, budget, rng, report, gap):
    """The discs in a row, in random order."""
    places = rng.permutation(len(instance.radii)) * (2 * instance.radii.max() + gap)
    report(qpas.legalise(instance, np.column_stack([places, np.zeros_like(places)])))
