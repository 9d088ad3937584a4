"""Seeded decks, as keyword arguments of `qpas.solve`."""

import numpy as np


def random_deck(seed, least=10, most=30):
    """A mixture of rules that leaves room for a layout: the pinned discs stand apart, and most discs are free."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(least, most + 1))
    radii, masses = rng.uniform(1, 3, n).round(2), rng.uniform(1, 10, n).round(2)
    size = float(np.sqrt(radii @ radii / 0.8))
    fixed, offsets, apart = {}, {}, {}
    if rng.random() < 0.5:
        fixed[0], masses[0] = (0.0, 0.0), 0
    for disc in range(1, int(rng.integers(1, min(4, n - 3)))):
        angle, offset = 2 * np.pi * (disc / 2 + rng.uniform(0, 0.1)), max(rng.uniform(0.4, 0.75) * size, 6.5)
        fixed[disc] = (round(offset * np.cos(angle), 2), round(offset * np.sin(angle), 2))
    if rng.random() < 0.6:
        offsets[n - 1] = (round(0.6 * size, 2), None)
    if rng.random() < 0.6:
        offsets[n - 2] = (None, round(max(0.45 * size, 6.5), 2))
    for _ in range(rng.integers(0 if fixed or offsets else 1, 4)):
        i = int(rng.integers(3, n))
        apart[i, int(rng.choice([j for j in range(n) if j != i and (i, j) != (n - 2, 0)]))] = round(
            rng.uniform(0.2, 0.7) * size, 2
        )
    limit = round(rng.uniform(0.05, 0.5) * masses.sum(), 2) if rng.random() < 0.4 else None
    return {
        "radii": radii,
        "masses": masses,
        "fixed": fixed,
        "offsets": offsets,
        "apart": apart,
        "max_imbalance": limit,
    }


def column_deck(seed, least=14, most=56):
    """Parts of like sizes and unrelated masses round a column, in mm and kg."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(least, most + 1))
    radii, masses = np.append(100, rng.uniform(50, 140, n).round()), np.append(0, rng.uniform(3, 20, n).round(2))
    return {"radii": radii, "masses": masses, "fixed": {0: (0, 0)}, "clearance": 5}


def roomy_radius(deck):
    return 1.45 * float(np.sqrt(deck["radii"] @ deck["radii"])) + 4


def planted(layout, kind, rng):
    """Rules that the layout meets, for every seventh disc."""
    centers, radii = layout.centers, layout.instance.radii
    chosen = range(0, len(radii), 7)
    if kind == "pins":
        return {"fixed": {i: tuple(centers[i]) for i in chosen}}
    offsets = {i: (0.9 * np.hypot(*centers[i]), 1.1 * np.hypot(*centers[i]) + 0.01) for i in chosen}
    pairs = ((i + 1, int(rng.integers(len(radii)))) for i in chosen if i + 1 < len(radii))
    gaps = {(i, j): 0.9 * (np.hypot(*(centers[i] - centers[j])) - radii[i] - radii[j]) for i, j in pairs if i != j}
    return {"offsets": offsets, "apart": {pair: max(gap, 0) for pair, gap in gaps.items()}}


def bundle(seed, least=15, most=40):
    """Tubes and cables of a few stock sizes, whose masses do not follow their sizes. The last part is the new one."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(5, 16, 7).round(1)
    kinds = np.append(rng.integers(7, size=rng.integers(least, most + 1)), rng.choice(np.argsort(sizes)[:4]))
    return sizes[kinds], (sizes**2 * rng.uniform(0.4, 1.6, 7) / 100).round(2)[kinds]


def zones_for(deck, rng):
    """A slot of three zones that overlap, and clamps across the rim, all clear of the deck's pins."""
    size = float(np.sqrt(deck["radii"] @ deck["radii"] / 0.8))
    slot = (size * rng.uniform(0.3, 0.6) + np.arange(3)) * np.exp(2j * np.pi * rng.random())
    clamps = size * rng.uniform(1, 1.3, 2) * np.exp(2j * np.pi * rng.random(2))
    circles = [(at.real, at.imag, radius) for ats, radius in ((slot, 0.8), (clamps, 2.5)) for at in ats.tolist()]
    pins = deck.get("fixed", {}).items()
    return [(x, y, r) for x, y, r in circles if all(np.hypot(x - u, y - v) > r + 3.5 for _, (u, v) in pins)]


def module(seed, least=10, most=20, tallest=240):
    """Parts on the four faces of two plates, in mm and kg. Above a `tallest` of 255, the inner two faces can meet."""
    rng = np.random.default_rng(seed)
    faces = np.repeat(range(4), rng.integers(least, most + 1, 4))
    heights = rng.uniform(60, tallest, len(faces)).round()
    bases = np.array([290, 310, 820, 840])[faces] - heights * (faces % 2 == 0)
    radii, masses = rng.uniform(40, 110, len(faces)).round(), rng.uniform(2, 20, len(faces)).round(2)
    return {"radii": radii, "masses": masses, "heights": heights, "bases": bases}, faces
