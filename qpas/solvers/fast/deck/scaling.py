"""A deck as the search sees it: the free discs come first, by level and then largest first.

Their root-mean-square radius is 1.
"""

import math

import numpy as np

from qpas.kernels.disc_types import DiscTypes, make_disc_types
from qpas.kernels.discs import GHOST_RADIUS
from qpas.problem.bounds import lower_bound
from qpas.problem.instance import Floats, Instance, Ints
from qpas.solvers.fast.deck.forces import DeckRules
from qpas.solvers.fast.deck.module_scaling import is_module, levels_of, pressing_levels, scale_module
from qpas.solvers.fast.deck.zones import ghost_zones
from qpas.solvers.fast.scaling import ScaledInstance, heap_radius

PULL_STRENGTH = 1.5  # then the pull on a round heap adds up to the load that the same pressure puts on a wall
ANCHOR_STRENGTH = 5  # of one disc's pull to its place in the start; moves are short, so a weak pull would be lost
TYPE_SPACING = 0.01  # the least difference between the swap keys of two types


def scale_deck(instance: Instance) -> ScaledInstance:
    """Its weights are shares of the free discs' mass, and zero for the pinned."""
    rules, n, places = instance.rules, len(instance), instance.rules.places
    pinned, free = np.isin(np.arange(n), list(places)), n - len(places)
    objective, ghosts = rules.objective, ghost_zones(instance)
    shares = (instance.in_balance if objective.is_imbalance else instance).weights
    unit, free_weight = math.sqrt(float(np.mean(instance.radii[~pinned] ** 2))), math.fsum(shares[~pinned])
    least, most = np.array([rules.offsets.get(disc, (0, np.inf)) for disc in range(n)]).T / unit
    positions = np.array([places.get(disc, (0.0, 0.0)) for disc in range(n)]) / unit
    pulls = np.where(pinned, 0, objective.pulls(instance))
    anchors = np.column_stack([objective.anchors(instance) / unit, ANCHOR_STRENGTH * pulls * objective.from_start])
    pulls = PULL_STRENGTH * (not objective.from_start) * pulls / (pulls[~pinned].sum() or 1)
    links = np.zeros(n)  # tells apart discs that are alike but for their separations
    for (i, j), gap in rules.apart.items():
        links[i], links[j] = links[i] + gap * (j + 1), links[j] + gap * (i + 1)
    levels, homes = levels_of(instance), np.zeros(n)
    homes[: instance.parts] = instance.z.homes if instance.z and rules.levels else 0
    order = np.lexsort((links, most, least, -instance.masses, *levels.T, -instance.radii, homes, pinned))
    radii, weights = instance.radii[order] / unit, np.where(pinned, 0, shares)[order] / (free_weight or 1)
    radii[np.isin(order, ghosts)] = GHOST_RADIUS
    least, most, pulls, positions = least[order], most[order], pulls[order], positions[order]
    sizes = np.where(np.isin(np.arange(n), ghosts), 0, instance.radii / unit)
    areas = np.array([sizes[level] @ sizes[level] for level in instance.levels])
    heaps = max(float(sizes @ sizes / areas.max()), 1)  # how many times the discs would fill the fullest level
    module = (
        scale_module(instance, order[:free], unit, levels[order], min(pressing_levels(areas), heaps))
        if is_module(rules)
        else None
    )
    pulls *= heaps  # each needs as much pull as a flat deck
    # A swap changes nothing if all of these are equal.
    traits = weights, links[order], least, np.minimum(most, 1e300), pulls, *anchors[order].T, *levels[order].T
    traits += (module.arms,) if module else ()
    types = make_disc_types(radii[:free], *(trait[:free] for trait in traits))
    target = -(shares[order] @ positions) / free_weight if free_weight else np.zeros(2)
    deck_rules = DeckRules(
        free,
        positions[free:],
        least,
        most,
        *_links(instance, order, unit, order[:free], ghosts),
        pulls,
        anchors[order[: free * objective.from_start]],
        slots=np.arange(n),
        swap_keys=_swap_keys(radii[:free], types),
        target_x=float(target[0]),
        target_y=float(target[1]),
        slack=0.0 if objective.is_imbalance else instance.centroid_slack / unit / (free_weight or 1),
        deck_radius=(rules.deck_radius or 0.0) / unit,
        minimises_slack=objective.is_imbalance,
        heap=heap_radius(float(areas.max())),
        module=module,
    )
    guess = max(deck_rules.heap, least_radius(radii, deck_rules))
    guess = max(guess, lower_bound(instance) / unit) if ghosts else guess
    return ScaledInstance(instance, order, unit, radii, weights, radii, weights, types, guess, deck_rules)


def least_radius(radii: Floats, rules: DeckRules) -> float:
    """The container that the pins and the least offsets need."""
    offsets = np.concatenate([np.zeros(rules.free), np.hypot(*rules.pins.T)])
    return float((np.maximum(offsets, rules.least_offsets) + radii).max())


def _links(instance: Instance, order: Ints, unit: float, free: Ints, ghosts: list[int]) -> tuple[Ints, Ints, Floats]:
    """Each separation, from both of its discs, and a link from each free disc to each ghost zone."""
    apart = instance.rules.apart
    pairs = np.array([*apart, *(pair[::-1] for pair in apart)], np.int64).reshape(-1, 2)
    to_zones = np.column_stack([np.repeat(free, len(ghosts)), np.tile(np.array(ghosts, np.int64), len(free))])
    to_zones = to_zones[instance.can_collide(*to_zones.T)]
    gaps = np.concatenate([np.tile(list(apart.values()), 2), np.zeros(len(to_zones))])
    pairs = np.concatenate([pairs, to_zones])
    lengths = (instance.radii[pairs].sum(axis=1) + gaps) / unit
    first, second = np.argsort(order)[pairs].T
    by_disc = np.argsort(first, kind="stable")
    return np.searchsorted(first[by_disc], np.arange(len(order) + 1)), second[by_disc], lengths[by_disc]


def _swap_keys(radii: Floats, types: DiscTypes) -> Floats:
    steps = np.where(np.diff(types.of) > 0, np.maximum(-np.diff(radii), TYPE_SPACING), 0)
    return -np.cumsum([0, *steps]).astype(np.float32)
