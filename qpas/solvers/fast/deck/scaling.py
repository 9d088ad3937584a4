"""A deck as the search sees it: the free discs first and largest first, with a root-mean-square radius of 1."""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.disc_types import DiscTypes, make_disc_types
from qpas.problem.instance import Floats, Instance, Ints
from qpas.solvers.fast.rule_forces import LEAST, MOST, PIN_X, PULL, DeckRules
from qpas.solvers.fast.scaling import ScaledInstance

PULL_STRENGTH = 1.5  # then the pull on a round heap adds up to the load that the same pressure puts on a wall
TYPE_SPACING = 0.01  # of the swap keys of equal radii
DENSITY = 0.85


class ScaledDeck(NamedTuple):
    discs: ScaledInstance  # whose weights are shares of the free discs' mass, and zero for the pinned
    rules: DeckRules
    types: DiscTypes  # of the free discs
    heap_radius: float  # about what the discs' area needs

    @property
    def free_radii(self) -> Floats:
        return self.discs.radii[: self.rules.free]

    @property
    def pins(self) -> Floats:
        return self.rules.traits[self.rules.free :, PIN_X:]


def scale_deck(instance: Instance) -> ScaledDeck:
    rules, n, places = instance.rules, len(instance), instance.rules.places
    traits, pinned = np.zeros((n, 5)), np.isin(np.arange(n), list(places))
    unit = math.sqrt(float(np.mean(instance.radii[~pinned] ** 2)))
    traits[:, MOST] = np.inf
    for disc, span in rules.offsets.items():
        traits[disc, [LEAST, MOST]] = np.divide(span, unit)
    for disc, at in places.items():
        traits[disc, PIN_X:] = np.divide(at, unit)
    if rules.minimise == "inertia":
        traits[~pinned, PULL] = PULL_STRENGTH * instance.masses[~pinned] / (instance.masses[~pinned].sum() or 1)
    links = np.zeros(n)  # tells apart discs that are alike but for their separations
    for (i, j), gap in rules.apart.items():
        links[i], links[j] = links[i] + gap * (j + 1), links[j] + gap * (i + 1)
    order = np.lexsort((links, traits[:, MOST], traits[:, LEAST], -instance.masses, -instance.radii, pinned))
    free, free_weight = n - len(places), math.fsum(instance.weights[~pinned])
    radii, traits = instance.radii[order] / unit, traits[order]
    weights = np.where(pinned, 0, instance.weights)[order] / (free_weight or 1)
    target = -(instance.weights[order] @ traits[:, PIN_X:]) / free_weight if free_weight else np.zeros(2)
    alike = weights, links[order], *np.minimum(traits[:, :PIN_X], 1e300).T
    types = make_disc_types(radii[:free], *(trait[:free] for trait in alike))
    deck_rules = DeckRules(
        free,
        traits,
        *_links(instance, order, unit),
        np.arange(n),
        _swap_keys(radii[:free], types),
        float(target[0]),
        float(target[1]),
        instance.centroid_slack / unit / (free_weight or 1),
        (rules.deck_radius or 0.0) / unit,
        0.0,
        0.0,
    )
    discs = ScaledInstance(instance, order, unit, radii, weights, radii, weights)
    return ScaledDeck(discs, deck_rules, types, math.sqrt(radii @ radii / DENSITY) + 0.3)


def _links(instance: Instance, order: Ints, unit: float) -> tuple[Ints, Ints, Floats]:
    """Each separation, from both of its discs."""
    apart = instance.rules.apart
    pairs = np.array([*apart, *(pair[::-1] for pair in apart)], np.int64).reshape(-1, 2)
    lengths = (instance.radii[pairs].sum(axis=1) + np.tile(list(apart.values()), 2)) / unit
    first, second = np.argsort(order)[pairs].T
    by_disc = np.argsort(first, kind="stable")
    return np.searchsorted(first[by_disc], np.arange(len(order) + 1)), second[by_disc], lengths[by_disc]


def _swap_keys(radii: Floats, types: DiscTypes) -> Floats:
    steps = np.where(np.diff(types.of) > 0, np.maximum(-np.diff(radii), TYPE_SPACING), 0)
    return -np.cumsum([0, *steps]).astype(np.float32)
