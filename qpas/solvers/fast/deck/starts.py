"""Layouts to start from on a deck, which keep clear of the pinned discs."""

import numpy as np

from qpas.kernels.random import log_uniform
from qpas.problem.instance import Floats
from qpas.problem.start import filled_start
from qpas.solvers.fast.deck.descent import Deck, points_for
from qpas.solvers.fast.deck.hopping import relocate
from qpas.solvers.fast.search.starts import NewLayout, Starts, hexagonal
from qpas.solvers.fast.search.workspace import Workspace

START_PROBES = 4  # each disc of a random layout takes the best of so many places
MOST_TO_PROBE, LARGE_PIN = 1000, 3  # a probe visits every disc, so past this count only those try that break a rule
COMPACT_SHARE = 0.7  # of the random layouts in a given container, which start as a heap in its middle
NEW_PART_PROBES = 1, 300  # a new part takes the roomiest of so many places, drawn log-uniformly
JOLT_SHARE, JOLTS = 0.3, (0.05, 0.8)  # of the layouts near the start, which shake every disc by so many radii


class DeckStarts(Starts):
    def __init__(self, space: Workspace, deck: Deck) -> None:
        super().__init__(space)
        self._deck, scaled = deck, space.scaled
        self._pin_radii = scaled.original.radii[scaled.order[deck.rules.free :]] / scaled.unit  # a ghost's too

    def new_layout(self, radius: float, annealed: bool) -> NewLayout:
        """For the least movement, it is the start with the new parts in other holes."""
        scaled, rng = self._space.scaled, self._space.rng
        if not scaled.original.rules.objective.from_start:
            return super().new_layout(radius, annealed)
        centers = filled_start(scaled.original, radius * scaled.unit, rng, int(log_uniform(rng, NEW_PART_PROBES)))
        jolt = log_uniform(rng, JOLTS) if rng.random() < JOLT_SHARE else 0.0
        return NewLayout("random_start", rng.normal(centers[scaled.order] / scaled.unit, jolt))

    def _random_layout(self, radius: float) -> Floats:
        """Each disc takes the best of a few places, so that few start in a pocket between pinned ones."""
        space, deck = self._space, self._deck
        compact = space.scaled.given_radius and space.rng.random() < COMPACT_SHARE
        reach = min(radius, deck.scale) if compact else radius
        n, rules = space.scaled.n, deck.rules
        probing = np.ones(n, bool)
        points = points_for(deck, np.full((2, n), 1e9), radius)
        if n > MOST_TO_PROBE:
            points = points_for(deck, super()._random_layout(reach).T, radius)
            probing = (rules.least_offsets > 0) | (rules.most_offsets < np.inf)
            for pin, size in zip(rules.pins, self._pin_radii, strict=True):
                if size > LARGE_PIN:
                    probing |= np.hypot(*(points[:, :n].T - pin).T) < size
        for disc in np.flatnonzero(probing[: rules.free]).tolist():
            relocate(deck, space.rng_state, points, disc, reach, 0.0, START_PROBES)
        return points[:, : space.scaled.n].T

    def _lattice_layout(self, radius: float) -> Floats:
        """On each level, the sites nearest the axis that the pinned discs leave free. A lattice cannot keep offsets."""
        rules, radii, rng = self._deck.rules, self._space.scaled.radii, self._space.rng
        if np.any(rules.least_offsets[: rules.free] > 0) or np.any(rules.most_offsets[: rules.free] < np.inf):
            return self._random_layout(radius)
        scaled, centers = self._space.scaled, np.concatenate([np.zeros((rules.free, 2)), rules.pins])
        for level in (np.sort(np.argsort(scaled.order)[each]) for each in scaled.original.levels):
            free, pins = level[level < rules.free], level[level >= rules.free] - rules.free
            area = int(np.sum(radii[free] ** 2) + np.sum(self._pin_radii[pins] ** 2))
            sites = hexagonal(min(area + 4 * len(pins) + 8, 10 * len(free) or 1), rng)
            depth = rng.uniform(0.3, 0.9)  # by which a site may reach into a pinned disc
            for pin in pins:
                sites = sites[np.hypot(*(sites - rules.pins[pin]).T) > self._pin_radii[pin] + 1 - depth]
            if len(sites) < len(free):
                return self._random_layout(radius)
            centers[free] = sites[np.sort(np.argsort(np.hypot(*sites.T))[: len(free)])]
        return centers
